"""YAML 1.2 at the speed of libyaml. ruamel.yaml, in pure Python, reads what is unusual and words every error."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import yaml
from ruamel.yaml import YAML

DEEPEST = 50
WIDTH = 120

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_DUMPER = getattr(yaml, "CBaseDumper", yaml.BaseDumper)
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,17})(\.\d+)?", re.ASCII)
_NOT_WORDS = re.compile(r"(?i)true|false|null|")
_WORD = re.compile(r"[A-Za-z].*|\d+(?!-\d)[-+/][\w+/-]+", re.ASCII)


class _UnusualError(Exception):
    pass


def parsed(text: str) -> Any:
    """The document. Raises ruamel.yaml's errors, and ValueError."""
    try:
        return _plain_document(text)
    except (_UnusualError, yaml.YAMLError):
        return _slowly_parsed(text)


def composed(text: str) -> Any:
    """The nodes of a text that `parsed` accepts. They know their lines."""
    try:
        return yaml.compose(text, _LOADER)
    except yaml.YAMLError:
        return YAML(typ="safe", pure=True).compose(text)


def dumped(document: dict[str, Any]) -> str:
    """Parts that hold no other parts are written on one line."""
    start = [yaml.StreamStartEvent(), yaml.DocumentStartEvent()]
    events = [*start, *_events(document), yaml.DocumentEndEvent(), yaml.StreamEndEvent()]
    return str(yaml.emit(events, Dumper=_DUMPER, width=WIDTH, allow_unicode=True))


def _slowly_parsed(text: str) -> Any:
    try:
        return YAML(typ="safe", pure=True).load(text)
    except RecursionError:
        raise ValueError(f"it is nested more than the limit of {DEEPEST} deep") from None


@lru_cache(1 << 14)
def _scalar(text: str) -> Any:
    """What a text means without quotation marks."""
    if number := _NUMBER.fullmatch(text):
        return float(text) if number[2] else int(text)
    if _WORD.fullmatch(text) and not _NOT_WORDS.fullmatch(text):
        return text
    if text in ("<<", "=") or "\n" in text:
        raise _UnusualError
    return _slowly_parsed(f"key: {text}")["key"]


def _plain_document(text: str) -> Any:
    """One with no anchors, tags, directives or repeated keys."""
    stack: list[list[Any]] = [[]]
    for event in yaml.parse(text, _LOADER):
        if getattr(event, "anchor", None) or getattr(event, "tag", None) or getattr(event, "version", None):
            raise _UnusualError
        if isinstance(event, yaml.ScalarEvent):
            stack[-1].append(event.value if event.style else _scalar(event.value))
        elif isinstance(event, yaml.CollectionStartEvent):
            stack.append([])
            if len(stack) > DEEPEST + 1:
                raise ValueError(f"it is nested more than the limit of {DEEPEST} deep")
        elif isinstance(event, yaml.CollectionEndEvent):
            items = stack.pop()
            stack[-1].append(_mapping(items) if isinstance(event, yaml.MappingEndEvent) else items)
    if len(stack[0]) != 1:
        raise _UnusualError
    return stack[0][0]


def _mapping(items: list[Any]) -> dict[Any, Any]:
    try:
        mapping = dict(zip(items[::2], items[1::2], strict=True))
    except TypeError:
        raise _UnusualError from None
    if 2 * len(mapping) != len(items):
        raise _UnusualError
    return mapping


def _is_flat(value: Any) -> bool:
    return not isinstance(value, dict) and (not isinstance(value, list) or all(map(_is_flat, value)))


def _events(value: Any) -> Iterator[Any]:
    if isinstance(value, dict):
        yield yaml.MappingStartEvent(None, None, True, flow_style=all(map(_is_flat, value.values())))
        for key, item in value.items():
            yield from _events(key)
            yield from _events(item)
        yield yaml.MappingEndEvent()
    elif isinstance(value, list):
        sentences = any(isinstance(item, str) and " " in item for item in value)
        yield yaml.SequenceStartEvent(None, None, True, flow_style=_is_flat(value) and not sentences)
        for item in value:
            yield from _events(item)
        yield yaml.SequenceEndEvent()
    elif isinstance(value, str):
        # Other programs read YAML 1.1, where these words are truth values too.
        plain = bool(_WORD.fullmatch(value)) and value.lower() not in (
            "true",
            "false",
            "null",
            "yes",
            "no",
            "on",
            "off",
        )
        yield yaml.ScalarEvent(None, None, (plain, True), value)
    else:
        text = "null" if value is None else re.sub(r"^(-?\d+)e", r"\1.0e", repr(value).lower())
        yield yaml.ScalarEvent(None, None, (True, False), text.removesuffix(".0"))
