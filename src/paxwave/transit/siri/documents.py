"""A SIRI document, from XML or JSON, as one kind of tree. Its tags are in lower case, and have no namespace."""

import json
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, SubElement, TreeBuilder
from xml.parsers import expat

from paxwave.errors import InputError
from paxwave.files.text import MIB

DEEPEST = 32
MOST_ELEMENTS = 2_000_000
"""All of England's buses take under half of this."""
MOST_NAMES = 10_000
"""Of elements and attributes, which the parser keeps."""
BLOCK = MIB // 4
LONGEST_TAG_BYTES = MIB


def text_at(element: Element, *paths: str) -> str:
    """At the first of the paths that has any."""
    return next(filter(None, ((element.findtext(path.lower()) or "").strip() for path in paths)), "")


def from_xml(text: str, name: str) -> Element:
    return _Xml(name).parsed(text.lstrip())


def from_json(text: str, name: str) -> Element:
    try:
        document = json.loads(text, parse_float=str, parse_int=str)
        _grow(root := Element("document"), document, DEEPEST, [MOST_ELEMENTS])
    except RecursionError:
        raise InputError(f"{name}: it is nested more than the limit of {DEEPEST} deep") from None
    except ValueError as error:
        raise InputError(f"{name}: this is not SIRI as JSON: {str(error)[:200]}") from None
    return root


def _grow(element: Element, value: Any, depth: int, allowance: list[int]) -> None:
    """A list is a repeated element. SIRI Lite writes an element's text as its `value`."""
    if depth < 0:
        raise RecursionError
    if isinstance(value, dict) and "value" not in value:
        for key, items in value.items():
            for item in items if isinstance(items, list) else [items]:
                allowance[0] -= 1
                if allowance[0] < 0:
                    raise ValueError(f"it has more than the limit of {MOST_ELEMENTS:,} elements")
                if item is not None:
                    _grow(SubElement(element, _tag(key)), item, depth - 1, allowance)
    elif isinstance(value := value["value"] if isinstance(value, dict) else value, str | bool):
        element.text = str(value)


def _tag(name: str) -> str:
    return name.rpartition(":")[2].lower()


class _Xml:
    def __init__(self, name: str) -> None:
        self._name, self._tree, self._depth, self._elements = name, TreeBuilder(), 0, 0
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._open, self._close
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._tree.data, self._doctype
        self._tags: dict[str, str] = {}

    def parsed(self, text: str) -> Element:
        fed_bytes = 0
        try:
            for block in (text[start : start + BLOCK] for start in range(0, len(text), BLOCK)):
                self._parser.Parse(block)
                fed_bytes += len(block.encode())
                if fed_bytes - self._parser.CurrentByteIndex > LONGEST_TAG_BYTES:
                    self._refuse(f"a tag or comment is longer than the limit of {LONGEST_TAG_BYTES // MIB} MiB")
                if len(self._parser.intern) > MOST_NAMES:
                    self._refuse(f"it uses more than the limit of {MOST_NAMES:,} names")
            self._parser.Parse("", True)
        except expat.ExpatError as error:
            self._refuse(f"the XML is damaged or cut short ({expat.ErrorString(error.code)})")
        return self._tree.close()

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self._name}:{self._parser.CurrentLineNumber}: {cause}")

    def _doctype(self, name: str, system_id: str | None, public_id: str | None, has_declarations: int) -> None:
        self._refuse_web_page(name)
        if system_id or public_id or has_declarations:
            self._refuse("a DOCTYPE that can declare entities is refused; SIRI has none")

    def _refuse_web_page(self, root: str) -> None:
        if root.lower() == "html":
            raise InputError(f"{self._name}: this is a web page, not GTFS-Realtime, SIRI or CSV")

    def _open(self, name: str, attributes: dict[str, str]) -> None:
        if not self._depth:
            self._refuse_web_page(name)
        self._depth, self._elements = self._depth + 1, self._elements + 1
        if self._depth > DEEPEST:
            self._refuse(f"elements are nested deeper than the limit of {DEEPEST}")
        if self._elements > MOST_ELEMENTS:
            self._refuse(f"it has more than the limit of {MOST_ELEMENTS:,} elements")
        self._tree.start(self._tags.get(name) or self._tags.setdefault(name, _tag(name)), {})

    def _close(self, name: str) -> None:
        self._depth -= 1
        self._tree.end(self._tags[name])
