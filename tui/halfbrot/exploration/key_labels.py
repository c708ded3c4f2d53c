"""Short labels for keys, such as `^P` or `←↓↑→`, as the hints and the help show them."""

from collections.abc import Sequence

_MODIFIER_PREFIXES = {"": "", "ctrl": "^", "shift": "Shift"}
_SPECIAL_LABELS = {
    "left": "←",
    "down": "↓",
    "up": "↑",
    "right": "→",
    "pageup": "PgUp",
    "pagedown": "PgDn",
    "backspace": "Bksp",
    "escape": "Esc",
}


def format_keys(keys: Sequence[str]) -> str:
    """Return one label for one or more keys, which are given by Textual's names.

    Punctuation, arrows and any three or more keys are run together, and share their modifier. For
    example, the labels `+-`, `^←↓↑→` and `hjkl` have no spaces, but `u U` has one. If the keys
    differ in their modifiers, each gets its own label. A key with a modifier other than Ctrl or
    Shift keeps its full name.
    """
    modifier = _modifier_of(keys[0])
    is_shared = all(_modifier_of(key) == modifier for key in keys)
    if not (is_shared and modifier in _MODIFIER_PREFIXES):
        if len(keys) == 1:
            return keys[0]
        return " ".join(format_keys([key]) for key in keys)
    prefix = _MODIFIER_PREFIXES[modifier]
    labels = [_label_without_modifier(key, modifier) for key in keys]
    if len(labels) > 2 or not labels[0][0].isalpha():
        return prefix + "".join(labels)
    return " ".join(prefix + label for label in labels)


def _modifier_of(key: str) -> str:
    """Return the part of a key's name before its last plus sign, such as "ctrl", or else ""."""
    return key[:-1].rpartition("+")[0]  # a final plus sign is the key itself


def _label_without_modifier(key: str, modifier: str) -> str:
    name = key.removeprefix(f"{modifier}+") if modifier else key
    if name in _SPECIAL_LABELS:
        return _SPECIAL_LABELS[name]
    is_bare_character = len(name) == 1 and not modifier  # whose case matters
    return name if is_bare_character else name.title()
