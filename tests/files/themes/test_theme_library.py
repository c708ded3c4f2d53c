import pytest
from hypothesis import given
from hypothesis import strategies as st

from halfbrot.color.theme import Color
from halfbrot.errors import InputError
from halfbrot.files.themes.theme_library import load_themes, parse_theme

MINIMAL = 'gradient = ["#000", "#FF8800"]\n'
VERSION_1 = """version = 1
description = "Café au lait"
gradient = ["#102030", "#ffeedd", "#804020"]
interior = "#010203"

[interface]
background = "#111111"
foreground = "#eeeeee"
accent = "#ff0000"
"""


def test_every_built_in_theme_loads():
    theme_library = load_themes()
    assert len(theme_library.themes) >= 10
    assert not theme_library.problems


def test_a_version_1_file_opens_whole(user_themes):
    (user_themes / "mine.toml").write_text(VERSION_1, "utf-8")
    theme = load_themes().find("mine")
    assert theme.description == "Café au lait"
    assert theme.gradient == ((16, 32, 48), (255, 238, 221), (128, 64, 32))
    assert (theme.interior, theme.accent) == ((1, 2, 3), (255, 0, 0))
    assert (theme.background.hex, theme.foreground.hex) == ("#111111", "#eeeeee")


def test_a_gradient_is_enough_and_may_replace_a_built_in_theme(user_themes):
    (user_themes / "ember.TOML").write_text(MINIMAL)
    assert load_themes().find("ember").gradient == (Color(0, 0, 0), Color(255, 136, 0))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_it_does_not_matter_how_an_editor_saved_the_file(user_themes, encoding, newline):
    text = VERSION_1.replace("\n", newline) + "\x1a"
    (user_themes / "mine.toml").write_bytes(text.encode(encoding))
    assert load_themes().find("mine") == parse_theme("mine", VERSION_1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"gradient = [", "not valid TOML"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
        (b"", "gradient must be a list"),
        (b'gradient = ["#000"]', "2 to 1024 colours"),
        (b'gradient = ["#000", "red"]', "'red', which is not a colour"),
        (MINIMAL.encode() + b'interoir = "#000"', "unknown key 'interoir'"),
        (MINIMAL.encode() + b"interface = 3", "interface must be a table"),
        (MINIMAL.encode() + b"version = 2", "version is '2'"),
        (b" " * 100_000, "larger than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_theme_is_named_and_the_rest_load(user_themes, content, cause):
    (user_themes / "broken.toml").write_bytes(content)
    (user_themes / "sound.toml").write_text(MINIMAL)
    theme_library = load_themes()
    assert "sound" in theme_library.themes
    with pytest.raises(InputError, match=f"broken.toml: .*{cause}"):
        theme_library.find("broken")


def test_escape_codes_in_a_theme_do_not_reach_the_terminal(user_themes):
    (user_themes / "a\x1b[2J.toml").write_text(MINIMAL + r'description = "b\u001b[2J\nc"')
    assert load_themes().find("a?[2J").description == "b?[2J c"


@given(st.integers(0, len(VERSION_1)), st.integers(0, 30), st.text('"[]=#1.\n{}x,', max_size=6))
def test_any_damage_yields_a_theme_or_a_clear_error(start, length, text):
    try:
        assert (
            len(parse_theme("", VERSION_1[:start] + text + VERSION_1[start + length :]).gradient)
            > 1
        )
    except InputError as error:
        assert "\n" not in str(error)


def test_a_list_of_colours_is_a_theme():
    theme = load_themes().find("#002, #08F,#ffffff")
    assert [color.hex for color in theme.gradient] == ["#000022", "#0088ff", "#ffffff"]
    assert theme.interior.hex == "#000000"


@pytest.mark.parametrize("name", ["#000,#000", "#fff,#ff0", "#f00,#00f/#fff", "#888,#0f0"])
def test_the_interface_for_any_list_of_colours_is_legible(name):
    theme = load_themes().find(name)
    for text_color in (theme.foreground, theme.accent):
        assert abs(text_color.lightness - theme.background.lightness) > 0.4


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("#002", "two or more colours"),
        ("#002,#08", "the gradient has '#08'"),
        ("#002,,#fff", "the gradient has ''"),
        ("#002,#fff/red", "the interior has 'red'"),
        pytest.param("#000," * 1024 + "#fff", "up to 1024", id="too many"),
    ],
)
def test_a_bad_list_of_colours_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        load_themes().find(name)


GPL = "GIMP Palette\nName: Dawn\nColumns: 2\n#\n  0   0  34\tNight 2\n\n255 136   0\n"


def test_a_gimp_palette_is_a_gradient(user_themes):
    (user_themes / "dawn.gpl").write_text(GPL, encoding="utf-8-sig", newline="\r\n")
    assert [color.hex for color in load_themes().find("dawn").gradient] == ["#000022", "#ff8800"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "does not begin"),
        (GPL + "1 2 256", "line 8 is not"),
        (GPL + "1 2 3.5", "line 8 is not"),
        ("GIMP Palette\n1 2 3", "and has 1"),
    ],
)
def test_a_damaged_gimp_palette_is_refused(user_themes, text, cause):
    (user_themes / "dawn.gpl").write_text(text)
    assert cause in load_themes().problems["dawn"]
