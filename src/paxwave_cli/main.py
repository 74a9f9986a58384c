"""How the command starts, and how errors and Ctrl-C leave it."""

import _thread
import io
import signal
import sys
import threading
import traceback
from types import FrameType

from paxwave.errors import InputError

BAD_INPUT, INTERRUPTED = 2, 130
RETRY_S = 0.02
UNINTERRUPTIBLE = "highspy", "llvmlite", "pyomo.common.tee"
"""These swallow what is raised in them, or turn it into another error. There, Ctrl-C is put off for a moment."""


def main() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the terminal cannot show is no reason to fail
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from paxwave_cli.tree import command_tree

        command_tree(sys.argv[1:])()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except OSError as error:
        if error.filename is None:
            raise
        print(f"{error.filename}: {error.strerror}", file=sys.stderr)
        sys.exit(BAD_INPUT)


def _interrupt(number: int, frame: FrameType | None) -> None:
    modules = (each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame))
    if not any(name.startswith(UNINTERRUPTIBLE) for name in modules):
        raise KeyboardInterrupt
    threading.Timer(RETRY_S, _thread.interrupt_main).start()
