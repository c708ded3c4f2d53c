"""The command line."""

import os
import shlex
import sys
import threading
from typing import NoReturn

import click

from halfbrot.cli.options import theme_library
from halfbrot.cli.program import halfbrot
from halfbrot.errors import InputError, printable

_INTERRUPTED_STATUS = 130
_MAX_EXIT_SECONDS = 0.5
"""Seconds to wait for a thread that cannot be cancelled, as one that is compiling cannot."""


def run() -> NoReturn:
    """The program: `main`, and a prompt end."""
    status = main()
    deadline = threading.Timer(_MAX_EXIT_SECONDS, os._exit, [status])
    deadline.daemon = True
    deadline.start()
    sys.exit(status)


def main(arguments: list[str] | None = None) -> int:
    """Run a command. An error is one line, with status 2 for bad usage and 1 otherwise."""
    theme_library.cache_clear()
    try:
        status = halfbrot.main(
            arguments, "halfbrot", complete_var="_HALFBROT_COMPLETE", standalone_mode=False
        )
        sys.stdout.flush()
    except click.ClickException as error:
        return _fail(error.format_message(), error.exit_code)
    except InputError as error:
        return _fail(str(error), 1)
    except click.Abort:
        return _INTERRUPTED_STATUS
    except MemoryError:
        return _fail("out of memory", 1)
    except OSError as error:
        # Most likely standard output has failed. If so, keep Python from trying it again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1 if isinstance(error, BrokenPipeError) else _fail(error.strerror or str(error), 1)
    except Exception as error:
        from halfbrot.files.error_log import log_error

        return _fail(log_error(error, shlex.join(["halfbrot", *(arguments or sys.argv[1:])])), 1)
    return int(status or 0)


def _fail(message: str, status: int) -> int:
    click.echo(f"halfbrot: {printable(' '.join(message.split()))}", err=True)
    return status
