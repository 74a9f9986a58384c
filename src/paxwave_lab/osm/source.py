"""A map file, read with pyosmium: its roads, its signals and its turn restrictions."""

import bz2
import gzip
import shlex
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple, cast

from paxwave.errors import InputError
from paxwave.files.text import GZIP_MARK, MIB, Limited

try:
    import osmium
except ModuleNotFoundError:
    raise InputError(
        "this command needs pyosmium, which comes with Paxwave's `sim` extra. To add it:\n"
        f"  {shlex.quote(sys.executable)} -m pip install osmium"
    ) from None

LARGEST_PBF_BYTES, LARGEST_XML_BYTES = 512 * MIB, 4096 * MIB
MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
ROAD_KINDS = (
    *MAIN_ROADS,
    *(f"{kind}_link" for kind in MAIN_ROADS),
    *("unclassified", "residential", "living_street", "busway", "service"),
)
NOT_JUNCTION_SIGNALS = ("blinker", "emergency", "ramp_meter", "continuous_green", "level_crossing", "bridge", "no")
FOR_PEDESTRIANS = ("crossing", "pedestrian_crossing", "pedestrian", "crossing_on_demand", "crossing_only", "hawk")

Degrees = tuple[float, float]
"""Latitude and longitude."""


class Restriction(NamedTuple):
    ways: tuple[int, ...]
    """From, by way of, and to."""
    node: int | None
    """Where the turn is, if it is not by way of other ways."""
    only: bool
    """Whether it is the only turn allowed, and not a banned one."""
    buses_exempt: bool


class MapFile:
    def __init__(self, path: Path, scratch: Path) -> None:
        self.path = path
        self._pbf = osmium.io.File(str(self._as_pbf(scratch)), "pbf")
        # The nodes have a pass of their own, because Overpass writes them after their ways.
        self._store = osmium.index.create_map("flex_mem")
        self._locations = osmium.NodeLocationsForWays(self._store)
        self._locations.ignore_errors()
        self._unsaved: dict[int, Degrees] | None = None
        self.signals: dict[int, bool] = {}
        """By node: whether it is mapped as a signal for pedestrians alone."""
        tags = [(key, "traffic_signals") for key in ("highway", "crossing")] + [("crossing:signals", "yes")]
        for node in self._read(osmium.osm.NODE, self._locations, osmium.filter.TagFilter(*tags)):
            if (kind := node.tags.get("traffic_signals")) not in NOT_JUNCTION_SIGNALS:
                self.signals[node.id] = node.tags.get("highway") != "traffic_signals" or kind in FOR_PEDESTRIANS

    def roads(self, tags: Iterable[tuple[str, str]] = (), placed: bool = True) -> Iterator[Any]:
        """The ways that traffic drives on; with `tags`, those that have one of them. Each lasts until the next."""
        filters: list[Any] = [osmium.filter.TagFilter(*(("highway", kind) for kind in ROAD_KINDS))]
        filters += [osmium.filter.TagFilter(*wanted)] if (wanted := list(tags)) else []
        return self._read(osmium.osm.WAY, *filters, *[self._locations] * placed)

    def place(self, node: Any) -> Degrees | None:
        """Of a way's node. None if the file lacks it."""
        if (location := node.location).valid():
            return location.lat, location.lon
        if node.ref < 0 and self._unsaved is None:
            # An editor gives new nodes negative ids, which pyosmium does not index.
            every = self._read(osmium.osm.NODE)
            self._unsaved = {n.id: (n.lat, n.lon) for n in every if n.id < 0 and n.location.valid()}
        return (self._unsaved or {}).get(node.ref)

    def restrictions(self) -> Iterator[Restriction]:
        """Those that hold at all times."""
        for relation in self._read(osmium.osm.RELATION, osmium.filter.TagFilter(("type", "restriction"))):
            tags, members = relation.tags, [(m.role, m.type, m.ref) for m in relation.members]
            rule = tags.get("restriction:motorcar") or tags.get("restriction", "")
            first, via, last = ([r for role, t, r in members if (role, t) == (x, "w")] for x in ("from", "via", "to"))
            node = next((ref for role, kind, ref in members if (role, kind) == ("via", "n")), None)
            at_times = "hour_on" in tags or "day_on" in tags or rule.endswith("_on_red")
            if rule.startswith(("no_", "only_")) and len(first) == len(last) == 1 and not at_times:
                exempt = "restriction:motorcar" in tags or any(
                    each in tags.get("except", "") for each in ("bus", "psv")
                )
                yield Restriction((*first, *via, *last), node, rule.startswith("only_"), exempt)

    def _read(self, entities: Any, *filters: Any) -> Iterator[Any]:
        processor = osmium.FileProcessor(self._pbf, entities)
        for each in filters:
            processor.with_filter(each)
        with self.reading():
            yield from (each for each in processor if not getattr(each, "deleted", False))

    @contextmanager
    def reading(self) -> Iterator[None]:
        try:
            yield
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            cause = " ".join(str(error).split())[:200]
            raise InputError(f"{self.path}: not a whole OpenStreetMap file (.osm or .pbf): {cause}") from None

    def _as_pbf(self, scratch: Path) -> Path:
        """The format is known by the first bytes. XML is parsed once, since PBF is much quicker to read again."""
        path, pbf = self.path, scratch / "map.pbf"
        try:
            with path.open("rb") as file:
                start, size = file.read(64), path.stat().st_size
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        is_pbf = b"OSMHeader" in start[:16]
        if size > (largest := LARGEST_PBF_BYTES if is_pbf else LARGEST_XML_BYTES):
            raise InputError(f"{path}: it holds more than the limit of {largest // MIB} MiB. Cut out the city first")
        if not start or start.startswith(b"PK\x03\x04"):
            raise InputError(f"{path}: " + ("this is a zip file; unpack it first" if start else "the file is empty"))
        if is_pbf:
            return path.resolve()
        if start.startswith((GZIP_MARK, b"BZh")):
            packed = gzip.open(path) if start.startswith(GZIP_MARK) else bz2.open(path)  # noqa: SIM115
            path = scratch / "map.osm"
            with Limited(cast(IO[bytes], packed), str(self.path), size, largest) as stream, path.open("wb") as plain:
                try:
                    shutil.copyfileobj(stream, plain, MIB)
                except OSError as error:
                    raise InputError(f"{self.path}: the compressed data cannot be unpacked ({error})") from None
        with (
            self.reading(),
            osmium.io.Reader(osmium.io.File(str(path.resolve()), "osm")) as reader,
            osmium.SimpleWriter(osmium.io.File(str(pbf), "pbf,pbf_compression=none")) as writer,
        ):
            osmium.apply(reader, writer)
        return pbf
