"""Ids and empty values as spreadsheets, pandas and databases write them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property, lru_cache

_EMPTY = ("NaN", "NULL", "None", "\\N", "<NA>", "NaT", "#N/A", "N/A", "NA", "(null)", "undefined", "#VALUE!", "#REF!")
MISSING = frozenset(spelling for text in _EMPTY for spelling in (text, text.lower(), text.upper(), text.title()))

_AS_TEXT = re.compile(r"=\"(.*)\"|'(\d[^']*)")
_AS_FLOAT = re.compile(r"(\d+)(?:\.0+|,0)", re.ASCII)
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d{1,20})?[eE]\+\d\d?", re.ASCII)
"""Without its plus sign, 12E3 is as likely to be a name."""


def bare(text: str) -> str:
    """Without padding, or the marks that make a spreadsheet keep a cell as text, as in ="007" and '007."""
    found = _AS_TEXT.fullmatch(text := text.strip())
    return (found[1] or found[2] or "").strip() if found else text


def unfloated(text: str) -> str:
    """123.0 and 1.23E+02 are 123. Any other text stays as it is."""
    if found := _AS_FLOAT.fullmatch(text):
        return found[1]
    if _SCIENTIFIC.fullmatch(text) and (number := Decimal(text.replace(",", "."))) == int(number):
        return str(int(number))
    return text


@lru_cache(1 << 12)
def loose(text: str) -> str:
    """What every spelling of one id has in common. Ids that differ may share it too, as 007 and 7 do."""
    text = unfloated(bare(text))
    return text.lstrip("0") or "0" if text.isdecimal() else text


class Ids:
    """The ids that one file defines, for finding those that another refers to."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._exact = frozenset(ids)

    def find(self, text: str) -> str | None:
        """The id that is spelt so, or else the only one that the text can be another spelling of."""
        if text in self._exact:
            return text
        return plain if (plain := bare(text)) in self._exact else self._loose.get(loose(text))

    @cached_property
    def _loose(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for name in self._exact:
            key = loose(name)
            found[key] = None if key in found else name
        return found
