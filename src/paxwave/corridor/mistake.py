"""A mistake in a corridor file, and the two commonest kinds."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import NamedTuple

Place = tuple[str | int, ...]


class Mistake(NamedTuple):
    place: Place
    """Keys and indices from the top of the file."""
    cause: str


def suggestion(word: str, known: Iterable[str]) -> str:
    names = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), list(names), n=1)
    return f"; did you mean {names[close[0]]!r}?" if close else ""


def repeats(kind: str, ids: Iterable[tuple[Place, str]]) -> Iterator[Mistake]:
    seen = set()
    for place, name in ids:
        if name in seen:
            yield Mistake(place, f"{kind} {name!r} appears twice")
        seen.add(name)


def unknown(place: Place, kind: str, names: Iterable[str | None], known: set[str]) -> Iterator[Mistake]:
    for name in names:
        if name is not None and name not in known:
            yield Mistake(place, f"there is no {kind} {name!r}{suggestion(name, sorted(known))}")
