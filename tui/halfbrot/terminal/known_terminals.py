"""What particular terminals are known to do, looked up by the name that each reports for itself.

A name includes a version, as in "kitty(0.41.1)" or "tmux 3.5".
"""

import re

_ANY_VERSION = ()
_FIRST_VERSIONS: dict[str, dict[str, tuple[int, ...]]] = {
    "alacritty": {},
    "contour": {},
    "foot": {"sextants": _ANY_VERSION, "octants": (1, 20)},
    "ghostty": {
        "kitty": _ANY_VERSION,
        "placeholders": _ANY_VERSION,
        "sextants": _ANY_VERSION,
        "octants": (1, 1, 1),
    },
    "iterm2": {"placeholders": (3, 6, 7), "sextants": _ANY_VERSION},
    "kitty": {"kitty": (0, 20), "placeholders": (0, 28), "sextants": (0, 20), "octants": (0, 40)},
    "konsole": {"iterm2": (22, 4), "sextants": _ANY_VERSION},
    "rio": {},
    "tmux": {"octants": (3, 4), "passthrough all": (3, 4)},
    "vte": {"sextants": (6000,), "octants": (7800,)},
    "wezterm": {"iterm2": _ANY_VERSION, "sextants": _ANY_VERSION, "octants": (20250101,)},
    "xterm.js": {"iterm2": _ANY_VERSION, "sextants": (6, 1)},
    "zellij": {},
}
"""For each terminal that has truecolor, the first version with each of its other features.

Most features are graphics modes. Sixel is not listed, because a terminal can be asked about that.
"placeholders" are what kitty's images need inside tmux, and "passthrough all" is a setting of tmux.
"""
_FIRST_FOOT_WITH_TRUE_SIZES = (1, 17)

# Some terminals report no name, but can be told by their "secondary device attributes".
_VTE_ATTRIBUTES = re.compile(r"6[15];(?P<version>[5-9]\d{3});1")
_XTERM_JS_ATTRIBUTES = "0;276;0"


def product_of(name: str) -> str:
    """Return a terminal's name in lower case and without its version, such as "kitty"."""
    return re.split(r"[ (]", name.lower(), maxsplit=1)[0]


def has_truecolor(name: str) -> bool:
    return product_of(name) in _FIRST_VERSIONS


def has_feature(name: str, feature: str) -> bool:
    """Return whether a terminal is known to have a feature, such as "sextants"."""
    first_version = _FIRST_VERSIONS.get(product_of(name), {}).get(feature)
    return first_version is not None and _version_of(name) >= first_version


def misreports_sizes(name: str) -> bool:
    """Return whether a terminal divides the sizes that it is asked for by the display's scale."""
    return product_of(name) == "foot" and _version_of(name) < _FIRST_FOOT_WITH_TRUE_SIZES


def name_from_attributes(attributes: str) -> str:
    """Return the name of the terminal that reports these numbers, such as "65;7006;1", or ""."""
    if match := _VTE_ATTRIBUTES.fullmatch(attributes):
        return f"VTE({match['version']})"
    return "xterm.js" if attributes == _XTERM_JS_ATTRIBUTES else ""


def _version_of(name: str) -> tuple[int, ...]:
    version_text = name[len(product_of(name)) :]
    return tuple(int(number) for number in re.findall(r"\d{1,9}", version_text))
