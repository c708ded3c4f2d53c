"""Runs a command whose output reaches the terminal in small parts, as it does over a network."""

import fcntl
import os
import pty
import sys
import termios
import time

PART_BYTES = 1400
PART_SECONDS = 0.004


def read_part(pty_fd):
    time.sleep(PART_SECONDS)
    return os.read(pty_fd, PART_BYTES)


if sys.argv[1] == "--inside":  # a new pty has no size, so it is given that of the terminal
    fcntl.ioctl(0, termios.TIOCSWINSZ, bytes.fromhex(sys.argv[2]))
    os.execvp(sys.argv[3], sys.argv[3:])
size = fcntl.ioctl(0, termios.TIOCGWINSZ, bytes(8))
pty.spawn([sys.executable, __file__, "--inside", size.hex(), *sys.argv[1:]], read_part)
