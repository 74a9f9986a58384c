"""Find SUMO and run its programs."""

import contextlib
import io
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

from paxwave.errors import InputError

DEBIAN_PACKAGES = "libx11-6 libxext6 libxrender1 libgl1 libatomic1 libexpat1"


def lacking_extra(what: str) -> InputError:
    return InputError(
        f"this command needs {what}, which comes with Paxwave's `sim` extra. To add it:\n"
        f"  {shlex.quote(sys.executable)} -m pip install eclipse-sumo libsumo sumolib osmium"
    )


def load_libsumo() -> Any:
    """libsumo, or an error that says how to get what it lacks."""
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # it may print a warning about pyarrow
            import libsumo
    except ModuleNotFoundError:
        raise lacking_extra("SUMO") from None
    except ImportError as error:
        raise InputError(
            f"SUMO needs a system library: {error}\nOn Debian or Ubuntu: sudo apt-get install {DEBIAN_PACKAGES}"
        ) from None
    return libsumo


def run_tool(name: str, *arguments: object) -> None:
    load_libsumo()
    import sumo

    command = [str(Path(sumo.SUMO_HOME, "bin", name)), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        lines = [line for line in done.stderr.splitlines() if not line.startswith(("Warning", "Quitting"))]
        raise InputError(f"SUMO's {name} failed: {' '.join(line.strip() for line in lines[:6])}")
