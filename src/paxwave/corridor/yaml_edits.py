"""Change a YAML file that someone may have typed, and keep its comments, its order and its untouched values."""

import io
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML

from paxwave.corridor.yaml_text import WIDTH, dumped, parsed

Document = dict[str, Any]


def edits(text: str, old: Document, new: Document) -> Iterator[str]:
    """Texts that make the changes from `old` to `new`, with the one that keeps most first.

    The first is wrong where a changed part is shared through an anchor, so the caller checks each by reading it.
    """
    if "#" not in text:
        yield dumped(_Editor(False).merged(parsed(text), old, new))
        return
    yield _Editor(True).written(text, old, new)
    rewritten = {key: value for key, value in old.items() if new.get(key) == value}
    yield _Editor(True).written(text, dict.fromkeys(old) | rewritten, new)


class _Editor:
    def __init__(self, commented: bool) -> None:
        self._commented, self._yaml = commented, YAML()
        self._yaml.width, self._yaml.preserve_quotes = WIDTH, True
        self._yaml.indent(sequence=4, offset=2)

    def written(self, text: str, old: Document, new: Document) -> str:
        self._yaml.dump(self.merged(self._yaml.load(text), old, new), result := io.StringIO())
        return result.getvalue()

    def merged(self, node: Any, old: Any, new: Any) -> Any:
        """`node` is what the file has, and `old` is what that means, with the defaults left out."""
        if old == new:
            return node
        if all(isinstance(each, dict) for each in (node, old, new)) and _keeps_order(old, new):
            return self._mapping(node, old, new)
        if all(isinstance(each, list) for each in (node, old, new)) and len(node) == len(old):
            return self._sequence(node, old, new)
        return self._fresh(new)

    def _mapping(self, node: dict[Any, Any], old: dict[Any, Any], new: dict[Any, Any]) -> dict[Any, Any]:
        written = {str(key): key for key in node}
        for key in (key for key in old if key not in new):
            node.pop(written.get(str(key)), None)
        for key, value in new.items():
            if (own := written.get(str(key))) is None:
                node[key] = self._fresh(value)
            elif old.get(key) != value:
                node[own] = self.merged(node[own], old.get(key), value)
        return node

    def _sequence(self, node: list[Any], old: list[Any], new: list[Any]) -> list[Any]:
        """An item is known again by its id, or else by being the same."""
        names = [_name(item) for item in old]
        places = [names.index(name) if (name := _name(item)) in names else None for item in new]
        items = [
            self._fresh(item) if at is None or places.count(at) > 1 else self.merged(node[at], old[at], item)
            for at, item in zip(places, new, strict=True)
        ]
        for at in range(len(node) - 1, len(items) - 1, -1):
            del node[at]
        for at, item in enumerate(items[: len(node)]):
            node[at] = item
        node.extend(items[len(node) :])
        return node

    def _fresh(self, value: Any) -> Any:
        return self._yaml.load(dumped({"key": value, "": {}}))["key"] if self._commented else value


def _name(item: Any) -> Any:
    return item.get("id", item.get("number", item)) if isinstance(item, dict) else item


def _keeps_order(old: dict[Any, Any], new: dict[Any, Any]) -> bool:
    """The order of a plan's splits is that of its phases, so a new order is a new table."""
    return [key for key in old if key in new] == [key for key in new if key in old]
