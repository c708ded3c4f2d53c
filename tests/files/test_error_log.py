from halfbrot.files.error_log import MAX_BYTES, log_error, log_path


def raised(message):
    """Return an error that has been raised, and so has a traceback."""
    try:
        raise ValueError(message)
    except ValueError as error:
        return error


def read_and_delete_log():
    text = log_path().read_text()
    log_path().unlink()
    return text


def test_the_log_stays_small_and_keeps_the_latest_entries_whole():
    for number in range(40):
        log_error(raised(f"{'x' * 5000} number {number}."), "halfbrot --zoom=" + "9" * 100_000)
    log = read_and_delete_log()
    assert MAX_BYTES / 2 < len(log) <= MAX_BYTES
    assert log.startswith("\n=== ")
    assert log.endswith("number 39.\n")
    assert "number 0." not in log


def test_an_error_that_repeats_is_logged_once():
    for number in range(5):
        log_error(raised("again"), f"halfbrot --zoom={number}")
    assert read_and_delete_log().count("Traceback") == 1


def test_the_line_and_the_log_are_safe_to_print():
    line = log_error(raised("two\nlines \x1b[2J"))
    assert line == f"unexpected ValueError: two lines ?[2J; details in {log_path()}"
    assert "\x1b" not in read_and_delete_log()


def test_a_log_that_cannot_be_written_is_reported(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "file"))
    assert "unexpected ValueError: lost; no log was written" in log_error(raised("lost"))
