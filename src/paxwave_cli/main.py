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


def main() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the terminal cannot show is no reason to fail
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from paxwave_cli.app import app

        app()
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
    """HiGHS and LLVM swallow what is raised in their callbacks, and go on. There, Ctrl-C is put off for a moment."""
    modules = {each.f_globals.get("__name__", "").partition(".")[0] for each, _ in traceback.walk_stack(frame)}
    if modules.isdisjoint(("highspy", "llvmlite")):
        raise KeyboardInterrupt
    threading.Timer(RETRY_S, _thread.interrupt_main).start()
