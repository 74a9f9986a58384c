"""Read Paxwave's YAML files. A mistake is reported with its file, line and cause."""

import codecs
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from paxwave.corridor import yaml_text
from paxwave.corridor.mistake import Mistake, Place, suggestion
from paxwave.errors import InputError

Model = TypeVar("Model", bound=BaseModel)
MOST_MISTAKES_SHOWN = 20


def load_document(path: Path, model: type[Model], kind: str) -> Model:
    """Another of Paxwave's YAML files, with its mistakes told in the same way. Its folder is the context."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    text = read_text(path)
    try:
        return model.model_validate(parse(text, path, kind), context=path.parent)
    except ValidationError as error:
        raise InputError(message(list(schema_mistakes(error.errors(), model, kind)), text, path, [])) from None


def read_text(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    try:
        return raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(f"{path}:{line}: the text is not UTF-8; save the file as UTF-8") from None


def parse(text: str, path: Path, kind: str) -> dict[str, Any]:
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


def schema_mistakes(errors: list[ErrorDetails], model: type[BaseModel], kind: str) -> Iterator[Mistake]:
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


def message(found: list[Mistake], text: str, path: Path, changed: list[Place]) -> str:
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
    """A setting names a list's item by `*` or by its id, and a place names it by its number."""
    steps = zip(setting, place, strict=False)
    return len(place) <= len(setting) and all(ours == its or isinstance(its, int) for ours, its in steps)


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
