"""Read and write corridor files."""

import os
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from ruamel.yaml.error import YAMLError

from paxwave.corridor import yaml_edits, yaml_text
from paxwave.corridor.checks import mistakes
from paxwave.corridor.documents import load_document, message, parse, read_text, schema_mistakes
from paxwave.corridor.mistake import Place
from paxwave.corridor.model import Corridor
from paxwave.corridor.neural import NeuralPredictor
from paxwave.errors import InputError
from paxwave.files.writing import write_whole


def examples() -> dict[str, Path]:
    """The bundled corridors by name."""
    return {path.stem: path for path in sorted(Path(str(resources.files("paxwave") / "examples")).glob("*.yaml"))}


def corridor_path(source: str | Path) -> Path:
    path = Path(source)
    return path if path.is_file() else examples().get(str(source), path / "corridor.yaml" if path.is_dir() else path)


def load_corridor(source: str | Path, settings: Sequence[str] = ()) -> Corridor:
    """Read and check a corridor file or a bundled example; raise InputError if it has mistakes.

    Each of `settings` is `dotted.key=value` and replaces that key of the file. `*` is every item of a list.
    """
    path = corridor_path(source)
    if not os.path.lexists(path):
        raise InputError(f"{path}: no such file. The bundled examples are: {', '.join(examples())}")
    return _corridor_of(read_text(path), path, settings)


def _corridor_of(text: str, path: Path, settings: Sequence[str]) -> Corridor:
    document = parse(text, path, "corridor")
    changed = [_apply(setting, document) for setting in settings]
    try:
        corridor = Corridor.model_validate(document)
        found = mistakes(corridor)
    except ValidationError as error:
        found = list(schema_mistakes(error.errors(), Corridor, "corridor"))
    if found:
        raise InputError(message(found, text, path, changed))
    if isinstance(name := corridor.control.predictor, str):
        folder = Path() if ("control", "predictor") in changed else path.parent
        control = corridor.control.model_copy(
            update={"predictor": load_document(folder / name, NeuralPredictor, "model")}
        )
        corridor = corridor.model_copy(update={"control": control})
    if corridor.sumo_config:
        return corridor.model_copy(update={"sumo_config": str((path.parent / corridor.sumo_config).resolve())})
    return corridor


def save_corridor(corridor: Corridor, path: Path) -> None:
    """Write the corridor, leaving out what is at its default."""
    write_whole(path, yaml_text.dumped(_document(corridor)).encode())


def update_corridor(path: Path, corridor: Corridor) -> None:
    """Write a changed corridor into the file that it was loaded from. Comments stay, with all that has not changed.

    The file is replaced only by a text that has been read back, has no mistakes, and is that corridor.
    """
    old, new, text = _document(load_corridor(path)), _document(corridor), read_text(path)
    if old == new:
        return
    try:
        found = mistakes(wanted := Corridor.model_validate(new))
    except ValidationError as error:
        found = list(schema_mistakes(error.errors(), Corridor, "corridor"))
    if found:
        raise InputError(f"{path} is unchanged: {found[0].cause}")
    for edited in yaml_edits.edits(text, old, new):
        with suppress(InputError):
            if _corridor_of(edited, path, ()) == wanted:
                write_whole(path, edited.encode())
                return
    raise InputError(f"{path} is unchanged: its anchors share parts that now differ. Write those parts out in full")


def _document(corridor: Corridor) -> dict[str, Any]:
    """As JSON would have it, but with numbers as keys."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, tuple | list):
            return [plain(item) for item in value]
        return value.isoformat() if isinstance(value, datetime) else value

    return dict(plain(corridor.model_dump(exclude_defaults=True)))


def reference_to(path: Path, folder: Path) -> str:
    """How a corridor file in `folder` names a file: relative where the two are near, so they can move together."""
    path, folder = path.resolve(), folder.resolve()
    near = path.is_relative_to(folder.parent) or folder.is_relative_to(path.parent)
    return os.path.relpath(path, folder) if near else str(path)


def _apply(setting: str, document: dict[str, Any]) -> Place:
    key, equals, value = setting.partition("=")
    *parents, last = key.split(".")
    parts: list[Any] = [document]
    for depth, parent in enumerate(parents):
        parts = [inner for part in parts for inner in _inside(part, parent)]
        if not parts and parent != "*":
            raise InputError(f"--set {setting}: there is nothing with the id {parent!r}")
        following = parents[depth + 1 : depth + 2]
        wanted = list if following == ["*"] else (list, dict) if following else dict
        if not all(isinstance(part, wanted) for part in parts):
            raise InputError(f"--set {setting}: {parent!r} holds no settings")
    if not equals:
        raise InputError(f"--set {setting}: write it as key=value, such as twin.duration_s=900")
    try:
        for part in parts:
            part[last] = yaml_text.parsed(value)
    except (YAMLError, ValueError):
        raise InputError(f"--set {setting}: the value is not valid YAML") from None
    return (*parents, last)


def _inside(part: Any, name: str) -> list[Any]:
    """A list's items are named by their ids, or all by `*`."""
    if isinstance(part, list):
        return [item for item in part if name == "*" or (isinstance(item, dict) and str(item.get("id")) == name)]
    return [None if name == "*" else part.setdefault(name, {})]
