"""Read and write corridor files. A mistake is reported with its file, line and cause."""

import codecs
import os
from collections.abc import Iterator, Sequence
from importlib import resources
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from paxwave.corridor import yaml_text
from paxwave.corridor.checks import mistakes
from paxwave.corridor.mistake import Mistake, Place, suggestion
from paxwave.corridor.model import Corridor
from paxwave.corridor.neural import NeuralPredictor
from paxwave.errors import InputError

Model = TypeVar("Model", bound=BaseModel)

MOST_MISTAKES_SHOWN = 20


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
    text = _read(path)
    document = _parse(text, path, "corridor")
    changed = [_apply(setting, document) for setting in settings]
    try:
        corridor = Corridor.model_validate(document)
        found = mistakes(corridor)
    except ValidationError as error:
        found = list(_schema_mistakes(error.errors(), Corridor, "corridor"))
    if found:
        raise InputError(_message(found, text, path, changed))
    if isinstance(name := corridor.control.predictor, str):
        folder = Path() if ("control", "predictor") in changed else path.parent
        control = corridor.control.model_copy(
            update={"predictor": load_document(folder / name, NeuralPredictor, "model")}
        )
        corridor = corridor.model_copy(update={"control": control})
    if corridor.sumo_config:
        return corridor.model_copy(update={"sumo_config": str((path.parent / corridor.sumo_config).resolve())})
    return corridor


def load_document(path: Path, model: type[Model], kind: str) -> Model:
    """Another of Paxwave's YAML files, with its mistakes told in the same way. Its folder is the context."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    text = _read(path)
    try:
        return model.model_validate(_parse(text, path, kind), context=path.parent)
    except ValidationError as error:
        raise InputError(_message(list(_schema_mistakes(error.errors(), model, kind)), text, path, [])) from None


def save_corridor(corridor: Corridor, path: Path) -> None:
    """Write the corridor, leaving out what is at its default."""
    write_whole(path, yaml_text.dumped(corridor.model_dump(mode="json", exclude_defaults=True)).encode())


def replace_parts(path: Path, corridor: Corridor, keys: Sequence[str]) -> None:
    """Write these top-level keys of the corridor into its file, and keep the rest with its comments."""
    parts = corridor.model_dump(mode="json", exclude_defaults=True, include=set(keys))
    text = _read(path)
    write_whole(path, yaml_text.updated(text, {key: parts.get(key, []) for key in keys}).encode())


def reference_to(path: Path, folder: Path) -> str:
    """How a corridor file in `folder` names a file: relative where the two are near, so they can move together."""
    path, folder = path.resolve(), folder.resolve()
    near = path.is_relative_to(folder.parent) or folder.is_relative_to(path.parent)
    return os.path.relpath(path, folder) if near else str(path)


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


def _read(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. The bundled examples are: {', '.join(examples())}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    try:
        return raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(f"{path}:{line}: the text is not UTF-8; save the file as UTF-8") from None


def _parse(text: str, path: Path, kind: str) -> dict[str, Any]:
    try:
        document = yaml_text.parsed(text)
    except MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}:{line}: not valid YAML: {error.problem}") from None
    except (YAMLError, ValueError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}:1: not a {kind} file: it should start with `version: 1`")
    return document


def _apply(setting: str, document: dict[str, Any]) -> Place:
    key, equals, value = setting.partition("=")
    *parents, last = key.split(".")
    parts: list[Any] = [document]
    for depth, parent in enumerate(parents):
        if parent == "*":
            parts = [item for part in parts for item in (part if isinstance(part, list) else [None])]
        else:
            parts = [part.setdefault(parent, {}) for part in parts]
        if not all(isinstance(part, list if parents[depth + 1 : depth + 2] == ["*"] else dict) for part in parts):
            raise InputError(f"--set {setting}: {parent!r} holds no settings")
    if not equals:
        raise InputError(f"--set {setting}: write it as key=value, such as twin.duration_s=900")
    try:
        for part in parts:
            part[last] = yaml_text.parsed(value)
    except (YAMLError, ValueError):
        raise InputError(f"--set {setting}: the value is not valid YAML") from None
    return (*parents, last)


def _schema_mistakes(errors: list[ErrorDetails], model: type[BaseModel], kind: str) -> Iterator[Mistake]:
    schema = model.model_json_schema()
    keys = sorted({key for part in [schema, *schema["$defs"].values()] for key in part.get("properties", ())})
    unknown = [error["loc"] for error in errors if error["type"] == "extra_forbidden"]
    for error in errors:
        place, key = error["loc"], str(error["loc"][-1] if error["loc"] else "")
        if error["type"] == "value_error":
            yield Mistake(place, error["msg"].removeprefix("Value error, "))
        elif place == ("version",) and error["type"] != "missing":
            yield Mistake(place, f"this Paxwave reads {kind} files of `version: 1`, not {error['input']!r}")
        elif error["type"] == "extra_forbidden":
            yield Mistake(place, f"unknown key {key!r}{suggestion(key, (k for k in keys if k != key))}")
        elif error["type"] == "missing":
            if not any(other[:-1] == place[:-1] and suggestion(str(other[-1]), [key]) for other in unknown):
                yield Mistake(place, f"{key!r} is missing")
        elif error["type"] != "too_short" or not error["input"]:
            given = (
                "" if isinstance(error["input"], dict | list) or key.endswith("_env") else f", not {error['input']!r}"
            )
            name = next(part for part in reversed(place) if isinstance(part, str))
            yield Mistake(place, f"{name}: {error['msg'].replace('tuple', 'list').replace('Tuple', 'List')}{given}")


def _message(found: list[Mistake], text: str, path: Path, changed: list[Place]) -> str:
    root = yaml_text.composed(text)
    lines = []
    for place, cause in found[:MOST_MISTAKES_SHOWN]:
        setting = next((other for other in changed if _covers(other, place)), None)
        where = f"--set {'.'.join(map(str, setting))}" if setting else f"{path}:{_line(root, place)}"
        lines.append(f"{where}: {cause}")
    if len(found) > MOST_MISTAKES_SHOWN:
        lines.append(f"and {len(found) - MOST_MISTAKES_SHOWN} more")
    return "\n".join(lines)


def _covers(setting: Place, place: Place) -> bool:
    return len(place) <= len(setting) and all(ours in ("*", its) for ours, its in zip(setting, place, strict=False))


def _line(node: Any, place: Place) -> int:
    """The line of the deepest part of `place` that the file has."""
    line = node.start_mark.line
    for part in place:
        if node.id == "mapping" and (entry := [pair for pair in node.value if pair[0].value == part]):
            line, node = entry[0][0].start_mark.line, entry[0][1]
        elif node.id == "sequence" and isinstance(part, int) and part < len(node.value):
            node = node.value[part]
            line = node.start_mark.line
        else:
            break
    return int(line) + 1
