"""Find the street that a name stands for."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, product
from typing import Any, TypeVar

from scipy.cluster.hierarchy import DisjointSet

from paxwave.errors import InputError
from paxwave_lab.osm.names import listed, may_mean, nearest, parsed
from paxwave_lab.osm.source import Degrees, MapFile

NAME_KEYS = ("name", "name:en", "alt_name", "official_name", "ref")
CELL_DEGREES = 0.015
"""Ways of one name are one street if they lie in cells of this size that touch: gaps of about 1 to 3 km."""
NAMES_SHOWN = 8

Item = TypeVar("Item")


@dataclass(frozen=True, eq=False)
class Way:
    id: int
    nodes: tuple[int, ...]
    places: tuple[Degrees, ...]
    tags: Mapping[str, str]

    @property
    def name(self) -> str:
        return self.tags.get("name") or self.tags.get("ref", "")

    @property
    def names(self) -> list[str]:
        return [name for key in NAME_KEYS for name in self.tags.get(key, "").split(";") if name]


def ways_of(way: Any, file: MapFile) -> Iterator[Way]:
    """From pyosmium's. Where the file lacks some of its nodes, the longest part that it has."""
    nodes = [(ref, file.place(next(same))) for ref, same in groupby(way.nodes, lambda node: node.ref)]
    parts = [[(ref, place) for ref, place in run if place] for _, run in groupby(nodes, lambda node: bool(node[1]))]
    if len(part := max(parts, key=len, default=[])) > 1 and way.tags.get("area") != "yes":
        yield Way(way.id, tuple(ref for ref, _ in part), tuple(place for _, place in part), dict(way.tags))


def linked(items: Sequence[Item], keys: Callable[[Item], Iterable[Hashable]]) -> list[list[Item]]:
    """In groups, such that two with a key in common are in the same one."""
    sets, first = DisjointSet(range(len(items))), dict[Hashable, int]()
    for index, item in enumerate(items):
        for key in keys(item):
            sets.merge(index, first.setdefault(key, index))
    return [[items[index] for index in each] for each in sorted(map(sorted, sets.subsets()))]


def find_street(file: MapFile, asked: str, ends: Sequence[str]) -> tuple[list[Way], list[str]]:
    """Its ways, without the service roads that have its name, and notes. `ends` name streets that it must meet."""
    tags = {(key, text) for way in file.roads(placed=False) for key in NAME_KEYS if (text := way.tags.get(key))}

    def named(name: str) -> list[Way]:
        wanted = [(key, text) for key, text in tags if any(may_mean(name, each) for each in text.split(";"))]
        if not wanted:
            like = nearest(name, sorted({text for key, text in tags if key == "name"}))
            hint = f". Did you mean {listed(like)}?" if like else _with_most_signals(file)
            raise InputError(f"{file.path}: no street is named {name!r}{hint}")
        if not (found := [each for way in file.roads(wanted) for each in ways_of(way, file)]):
            raise InputError(f"{file.path}: it has the ways of {name!r}, but not their nodes. Export it with them")
        return list({way.id: way for way in found}.values())

    def signals(ways: Iterable[Way]) -> int:
        return len({node for way in ways for node in way.nodes if node in file.signals})

    streets = _streets(named(asked), asked)
    for end in ends:
        nodes = {node for way in named(end) for node in way.nodes}
        streets = [ways for ways in streets if any(not nodes.isdisjoint(way.nodes) for way in ways)]
        if not streets:
            raise InputError(f"{file.path}: {asked!r} does not meet {' and '.join(map(repr, ends))}")
    ours = parsed(asked)
    streets = [ways for ways in streets if signals(ways)] or streets
    for rule in (ours.fits, ours.__eq__):
        streets = [ways for ways in streets if any(rule(parsed(n)) for way in ways for n in way.names)] or streets
    streets.sort(key=signals, reverse=True)
    titles = list(dict.fromkeys(title_of(ways, asked) for ways in streets))
    if len(titles) > 1:
        raise InputError(f"{file.path}: {asked!r} could be {listed(titles[:NAMES_SHOWN])}. Give the whole name")
    elsewhere = (
        f"The map has this name in {len(streets)} places that are far apart. The one with the most signals is taken; "
        "choose another with --from and --to."
    )
    public = [way for way in streets[0] if way.tags["highway"] != "service"]
    return public if signals(public) else streets[0], [elsewhere] * (len(streets) > 1)


def title_of(ways: Sequence[Way], asked: str) -> str:
    """Of the names that were meant, the one that most of the street has."""
    nodes: defaultdict[str, int] = defaultdict(int)
    for way in ways:
        nodes[_meant(way, asked)] += len(way.nodes)
    return max(nodes, key=nodes.__getitem__)


def _meant(way: Way, asked: str) -> str:
    return next(name for name in way.names if may_mean(asked, name))


def _streets(ways: Sequence[Way], asked: str) -> list[list[Way]]:
    """Ways are one street if they have the same name and are near, or differ only in their quarter and meet."""

    def keys(way: Way) -> Iterator[Hashable]:
        name = parsed(_meant(way, asked))
        yield from ((name.kind, node) for node in way.nodes)
        cells = {(latitude // CELL_DEGREES, longitude // CELL_DEGREES) for latitude, longitude in way.places}
        yield from (
            (name, row + down, column + across) for row, column in cells for down, across in product((0, 1), (0, 1))
        )

    return linked(ways, keys)


def _with_most_signals(file: MapFile) -> str:
    nodes: defaultdict[str, set[int]] = defaultdict(set)
    for way in file.roads(placed=False):
        if name := way.tags.get("name"):
            nodes[name].update(node.ref for node in way.nodes if node.ref in file.signals)
    most = sorted((name for name in nodes if nodes[name]), key=lambda name: -len(nodes[name]))[:NAMES_SHOWN]
    return f". Those with the most signals are {listed(most)}" if most else ". It has no named street with a signal"
