import pytest

from halfbrot.files.access.text import read_text
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.files.tour_file import load_tour


def test_one_stray_byte_does_not_garble_the_rest(tmp_path):
    path = tmp_path / "file"
    path.write_bytes("Zoë".encode("cp1252") + " à la vallée".encode())
    assert read_text(path, 100) == "Zoë à la vallée"


@pytest.mark.parametrize(
    ("caption", "encoding", "is_readable"),
    [
        ("Vallée créée", "cp1252", True),
        ("Vallée créée", "cp437", True),
        ("Долина", "utf-8", True),
        ("Долина", "cp1251", False),
        ("海马山谷", "gbk", False),
    ],
)
def test_a_caption_is_read_right_or_warned_of(caption, encoding, is_readable, tmp_path):
    path, theme_library = tmp_path / "tour.toml", load_themes()
    path.write_text(f'[[stop]]\ncaption = "{caption}"', encoding)
    (stop,) = load_tour(path, theme_library, "moss")
    assert (stop.caption == caption) == is_readable
    assert ("save it as UTF-8" in "".join(theme_library.warnings)) != is_readable
