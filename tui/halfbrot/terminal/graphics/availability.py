"""Which graphics modes a terminal is known to support, and why.

A graphics mode is a method of showing pixels, such as sextants or sixel. These judgements go by the
terminal's answers, since environment variables may be another terminal's.
"""

import itertools
from typing import NamedTuple

from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.graphics import sixel
from halfbrot.terminal.known_terminals import has_feature, product_of

_MIN_SIXEL_REGISTERS = 64
"""The fewest colours with which sixel is better than block characters."""


class Availability(NamedTuple):
    """Whether a terminal supports the graphics mode with this name, and why."""

    name: str
    is_available: bool
    reason: str
    """The reason, as a phrase for the user."""
    fix: str = ""
    """What the user can change to get the mode, as a sentence, if anything would do."""


def available_modes(capabilities: Capabilities) -> list[str]:
    """Return the names of the modes that a terminal supports, from the sharpest to half blocks."""
    names = [mode.name for mode in mode_availability(capabilities) if mode.is_available]
    return [*names, "half-blocks"]


def sharpest_mode_up_to(name: str, capabilities: Capabilities) -> str:
    """Return a mode's name if a terminal supports it, or else that of the next one that it does.

    For "best", that is the terminal's sharpest mode.
    """
    modes = mode_availability(capabilities)
    if name != "best":
        modes = list(itertools.dropwhile(lambda mode: mode.name != name, modes))
    return next((mode.name for mode in modes if mode.is_available), "half-blocks")


def mode_availability(capabilities: Capabilities) -> list[Availability]:
    """Return whether a terminal supports each mode but half blocks, the sharpest first."""
    modes = [
        _kitty_availability(capabilities),
        _iterm2_availability(capabilities),
        _sixel_availability(capabilities),
        _octant_availability(capabilities),
        _availability_by_version("sextants", capabilities),
        _quadrant_availability(capabilities),
    ]
    if not capabilities.is_utf8:
        return [_unavailable(mode.name, "the terminal lacks UTF-8") for mode in modes]
    return modes


def obstacle_to(name: str, capabilities: Capabilities) -> str:
    """Return why a mode that the user has named is sure to show nothing, or "" if it may work."""
    if capabilities.multiplexer != "tmux":
        return ""
    if name == "kitty" and capabilities.passthrough == "off":
        setting = passthrough_setting(capabilities)
        return f"tmux blocks kitty's images; add this to ~/.tmux.conf: {setting}"
    if name == "iterm2":
        return "tmux blocks iTerm2's images; try --graphics best"
    return ""


def passthrough_setting(capabilities: Capabilities) -> str:
    """Return the best line for ~/.tmux.conf. From tmux 3.4, "all" serves hidden panes too."""
    has_all = has_feature(capabilities.name, "passthrough all")
    return f"set -g allow-passthrough {'all' if has_all else 'on'}"


def _kitty_availability(capabilities: Capabilities) -> Availability:
    """Judge kitty's images. Inside tmux they need Unicode placeholders, and passthrough."""
    if not capabilities.multiplexer:
        return _availability_by_version("kitty", capabilities)
    if capabilities.multiplexer != "tmux":
        return _blocked_by_multiplexer("kitty", capabilities)
    kitty = _availability_by_version("kitty", capabilities, feature="placeholders")
    if kitty.is_available and capabilities.passthrough == "off":
        fix = f"For real pixels, add this to ~/.tmux.conf: {passthrough_setting(capabilities)}"
        return _unavailable("kitty", "tmux has allow-passthrough off", fix)
    return kitty


def _iterm2_availability(capabilities: Capabilities) -> Availability:
    if capabilities.multiplexer:
        return _blocked_by_multiplexer("iterm2", capabilities)
    product = product_of(capabilities.name)
    if product == "iterm2":
        return _unavailable("iterm2", "iTerm2 would ask for permission at every image")
    if product == "xterm.js" and not capabilities.has_sixel:  # one add-on provides both
        fix = "For real pixels in VS Code, turn on the setting terminal.integrated.enableImages."
        return _unavailable("iterm2", "xterm.js has images turned off", fix)
    return _availability_by_version("iterm2", capabilities)


def _sixel_availability(capabilities: Capabilities) -> Availability:
    if capabilities.multiplexer:
        return _blocked_by_multiplexer("sixel", capabilities)
    if not capabilities.has_sixel:
        return _unavailable("sixel", "the terminal does not claim it")
    if product_of(capabilities.name) == "xterm.js":
        return _unavailable("sixel", "xterm.js leaves seams in it on a scaled display")
    registers = capabilities.sixel_registers or sixel.MAX_COLORS
    if registers < _MIN_SIXEL_REGISTERS:
        fix = "For real pixels, start xterm with: -xrm 'XTerm*numColorRegisters: 256'"
        return _unavailable("sixel", f"it has only {registers} colour registers", fix)
    if not capabilities.cell_size():
        return _unavailable("sixel", "the size of a cell is not known")
    return Availability("sixel", is_available=True, reason="the terminal says that it has it")


def _octant_availability(capabilities: Capabilities) -> Availability:
    octants = _availability_by_version("octants", capabilities)
    in_tmux = capabilities.multiplexer == "tmux"
    if octants.is_available and in_tmux and not has_feature(capabilities.name, "octants"):
        return _unavailable("octants", "tmux before 3.4 may drop them")
    return octants


def _quadrant_availability(capabilities: Capabilities) -> Availability:
    if capabilities.sign_of_small_font:
        return _unavailable("quadrants", capabilities.sign_of_small_font)
    return Availability("quadrants", is_available=True, reason="nearly all fonts have them")


def _availability_by_version(
    name: str, capabilities: Capabilities, *, feature: str = ""
) -> Availability:
    """Judge a mode by the name and version of the terminal, or in tmux of the outer terminal.

    `feature` is what the terminal must be known to have, if that is not the mode's own name.
    """
    terminal = capabilities.outer_name if capabilities.multiplexer == "tmux" else capabilities.name
    if not terminal:
        return _unavailable(name, "the terminal gave no name")
    is_available = has_feature(terminal, feature or name)
    verb = "has" if is_available else "is not known to have"
    return Availability(name, is_available, f"{terminal} {verb} {feature or 'it'}")


def _blocked_by_multiplexer(name: str, capabilities: Capabilities) -> Availability:
    multiplexer = capabilities.multiplexer
    fix = f"For real pixels, run halfbrot outside {multiplexer}." if multiplexer != "tmux" else ""
    return _unavailable(name, f"{multiplexer} is in the way", fix)


def _unavailable(name: str, reason: str, fix: str = "") -> Availability:
    return Availability(name, is_available=False, reason=reason, fix=fix)
