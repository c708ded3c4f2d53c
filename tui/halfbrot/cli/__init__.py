"""The entry points of the command line. The commands themselves are defined in `program.py`."""

import gc
import os
import sys
import threading
from typing import NoReturn

import click

from halfbrot.cli.options import theme_library
from halfbrot.cli.program import halfbrot
from halfbrot.cli.streams import allow_any_text, escape_sequences_enabled, is_closed_pipe
from halfbrot.errors import InputError, printable
from halfbrot.quoting import join_for_shell

_INTERRUPTED_STATUS = 130
"""The exit status after Ctrl+C. By the shell's convention it is 128 + SIGINT."""
_MAX_EXIT_SECONDS = 0.5
"""The time to wait at exit for a thread that cannot be cancelled, such as one that is compiling."""


def run() -> NoReturn:
    """Run the `halfbrot` program, and then exit promptly, even if a thread is still busy."""
    # NumPy's BLAS would start a thread for each core, which takes time and is of no use to us.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    allow_any_text()
    try:
        with escape_sequences_enabled():
            status = main()
    finally:
        gc.freeze()  # or the shell's prompt would wait for a last, needless garbage collection
    deadline = threading.Timer(_MAX_EXIT_SECONDS, os._exit, [status])
    deadline.daemon = True
    deadline.start()
    sys.exit(status)


def main(arguments: list[str] | None = None) -> int:
    """Run one command, and return its exit status. `arguments` defaults to `sys.argv[1:]`.

    An error is printed as one line. The status is then 2 for bad usage, and 1 for anything else.
    """
    theme_library.cache_clear()  # each command reads the themes afresh, even within one process
    try:
        status = halfbrot.main(
            arguments,
            prog_name="halfbrot",
            complete_var="_HALFBROT_COMPLETE",
            standalone_mode=False,
            windows_expand_args=False,  # or click would take "z*c" for a pattern of file names
        )
        sys.stdout.flush()
    except click.ClickException as error:
        return _fail(error.format_message(), error.exit_code)
    except InputError as error:
        return _fail(str(error))
    except click.Abort:
        return _INTERRUPTED_STATUS
    except MemoryError:
        return _fail("out of memory")
    except OSError as error:
        # Most likely standard output has failed. If so, keep Python from trying it again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if is_closed_pipe(error):
            return 1
        return _fail(error.strerror or str(error))
    except Exception as error:
        from halfbrot.files.error_log import log_error

        command = join_for_shell(["halfbrot", *(arguments or sys.argv[1:])])
        return _fail(log_error(error, command))
    return int(status or 0)


def _fail(message: str, status: int = 1) -> int:
    """Print an error as one line on standard error, and return `status`."""
    one_line = " ".join(message.split())
    click.echo(f"halfbrot: {printable(one_line)}", err=True)
    return status
