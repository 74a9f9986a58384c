"""Write a file whole or not at all."""

import os
from pathlib import Path

from paxwave.errors import InputError


def write_whole(path: Path, content: bytes) -> None:
    """A write that fails leaves the old file as it was."""
    target = path.resolve()
    draft = target.parent / f".{target.name}.{os.getpid()}"
    try:
        if target.exists() and not target.is_file():
            path.write_bytes(content)
            return
        try:
            draft.write_bytes(content)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
