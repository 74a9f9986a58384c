"""From a map and a street's name to a corridor that is ready to simulate."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from pathlib import Path
from typing import NamedTuple

from paxwave.corridor.checks import mistakes
from paxwave.corridor.model import Arterial, Boundary, Corridor, Pin
from paxwave.corridor.settings import Sensors
from paxwave.errors import InputError
from paxwave.utdf.omissions import Omissions
from paxwave_lab.osm import lines
from paxwave_lab.osm.cut import Cut, cut_out
from paxwave_lab.osm.graph import Graph, cos_between
from paxwave_lab.osm.junctions import Junction, junctions_of
from paxwave_lab.osm.legs import Leg
from paxwave_lab.osm.names import shortened
from paxwave_lab.osm.netconvert import read_roads
from paxwave_lab.osm.route import Link, one_sided, routes, runs
from paxwave_lab.osm.signals import rounded, signal_of
from paxwave_lab.osm.site import Site
from paxwave_lab.osm.source import MapFile
from paxwave_lab.osm.street import find_street, title_of
from paxwave_lab.osm.timing import timed

CREDIT = "Map data © OpenStreetMap contributors, under the Open Database License (ODbL)."
ASSUMPTIONS = (
    "A map has no signal timing, so the phases, clearances, walks, cycle, splits and offsets are assumed. They are "
    "standard values for each junction's speeds and widths, and not what the street runs.",
    "A map has no counts, so the volumes of cars and pedestrians are assumed, from each road's class and lanes. They "
    "are kept below capacity. Add real ones with `paxwave import count, pairwises`.",
    "Every signal is taken to have stop-bar detectors and push buttons. Traffic keeps right, and does not turn on red "
    "or make U-turns. Junctions without a signal are not modelled.",
)


class Imported(NamedTuple):
    corridor: Corridor
    cut: Cut
    junctions: dict[str, Junction]
    """By signal."""
    left_out: list[tuple[Junction, str, str]]
    """Each signal on the street that is not in the corridor, with its name and the reason."""


def import_osm(path: Path, street: str, ends: Sequence[str] = ()) -> Imported:
    """`ends` names the two cross streets between which to take it, or none."""
    with tempfile.TemporaryDirectory() as scratch:
        file = MapFile(path, Path(scratch))
        with file.reading():
            ways, notes = find_street(file, street, ends)
            cut = cut_out(file, ways)
        reading = read_roads(cut, Path(scratch))
    graph, title = Graph(cut, reading.carriageways), title_of(ways, street)
    junctions = junctions_of(graph, reading.joins)
    found, faults = routes(graph, junctions, ends), dict[Junction, str]()
    if ends:
        junctions = [each for each in junctions if any(_lies_along(each, route) for route in found)]
    for route in found:
        faults |= dict.fromkeys(one_sided(graph, route), "it stops only one direction of the street")
    while kept := [left for route in found if (left := [each for each in route if each not in faults])]:
        known = len(faults)
        arterials = _sites(graph, kept, faults)
        if len(faults) > known:
            continue
        corridor, sites = _corridor(cut, title, arterials), [site for each in arterials for site in each]
        for place, cause in mistakes(corridor):
            if place[0] != "signals":
                raise InputError(f"{path}: {cause}")
            faults.setdefault(sites[int(place[1])].junction, cause)
        if len(faults) == known:
            left_out = list(_left_out(graph, junctions, found, faults))
            notes = [f"Imported from {path.name}. {CREDIT}", *ASSUMPTIONS, *notes, *_notes(arterials, left_out)]
            corridor = corridor.model_copy(update={"notes": tuple(notes)})
            return Imported(corridor, cut, {site.id: site.junction for site in sites}, left_out)
    reasons = [f"{name}: {why}" for _, name, why in _left_out(graph, junctions, found, faults)]
    part = f" between {ends[0]!r} and {ends[1]!r}" if ends else ""
    what = "no signal that can be imported" if reasons else "no traffic signal"
    raise InputError("\n".join([f"{path}: {title} has {what}{part} in this map", *reasons]))


def _lies_along(junction: Junction, route: Sequence[Junction]) -> bool:
    return any(cos_between(a.centre - junction.centre, b.centre - junction.centre) < 0 for a, b in pairwise(route))


def _sites(graph: Graph, kept: Sequence[Sequence[Junction]], faults: dict[Junction, str]) -> list[list[Site]]:
    """By arterial. A junction that cannot be a signal is added to `faults`."""
    numbers, arterials = count(1), []
    for junctions, links in (run for route in kept for run in runs(graph, route)):
        ids = [str(next(numbers)) for _ in junctions]
        legs: list[list[Leg]] = [[] for _ in junctions]
        for at, link in enumerate(links):
            line = _line(graph, link, junctions[at], junctions[at + 1])
            legs[at].append(Leg(link.down[::-1], link.up, [], line, ids[at + 1], is_link=True, on_street=True))
            legs[at + 1].append(Leg(link.up[::-1], link.down, [], line[::-1], ids[at], is_link=True, on_street=True))
        arterials.append(sites := list[Site]())
        for junction, name, own in zip(junctions, ids, legs, strict=True):
            try:
                sites.append(Site(graph, junction, name, own, junctions[-1].centre - junctions[0].centre))
            except InputError as error:
                faults[junction] = str(error)
        rooms = [{other.id: lanes for other in sites if (lanes := other.lanes_from(site))} for site in sites]
        for site, room in zip(sites, rooms, strict=True):
            site.lay_out(room)
    return arterials


def _line(graph: Graph, link: Link, start: Junction, end: Junction) -> list[complex]:
    both = [steps for steps in (link.up, [graph.back(step) for step in link.down[::-1]]) if steps]
    return lines.between(start.centre, end.centre, [lines.line_of(graph.cut.points[s[0].start], s) for s in both])


def _corridor(cut: Cut, title: str, arterials: Sequence[Sequence[Site]]) -> Corridor:
    signals = [signal_of(site, plan) for sites in arterials for site, plan in zip(sites, timed(sites), strict=True)]
    moves = (move for sites in arterials for site in sites for move in site.moves)
    ends = {leg.place: rounded(leg.line[-1]) for move in moves for leg in (move.source, move.to) if not leg.is_link}
    stem = "-".join(re.findall(r"[^\W_]+", shortened(title).casefold()))
    places = {signal.id: cut.plane.degrees(complex(signal.x_m, signal.y_m)) for signal in signals}
    return Corridor(
        version=1,
        name=title,
        sensors=Sensors(layout="stop_bar"),
        arterials=tuple(
            Arterial(id=stem + f".{number}" * (number > 1), name=title, signals=tuple(site.id for site in sites))
            for number, sites in enumerate(arterials, 1)
        ),
        boundaries=tuple(Boundary(id=name, x_m=x_m, y_m=y_m) for name, (x_m, y_m) in ends.items()),
        signals=tuple(signals),
        pins=tuple(
            Pin(signal=name, latitude=round(latitude, 6), longitude=round((longitude + 180) % 360 - 180, 6))
            for name, (latitude, longitude) in places.items()
        ),
    )


def _left_out(
    graph: Graph, junctions: Sequence[Junction], found: Sequence[Sequence[Junction]], faults: dict[Junction, str]
) -> Iterator[tuple[Junction, str, str]]:
    passed = {node for route in found for junction in route for node in junction.nodes}
    beside = "the street's through traffic does not pass it"
    others = {
        junction: "it is on a roundabout or traffic circle" if junction.on_circle else beside
        for junction in junctions
        if passed.isdisjoint(junction.nodes) and any(graph.on_street(s) for n in junction.nodes for s in graph.steps[n])
    }
    for junction, why in (faults | others).items():
        steps = (step for node in sorted(junction.nodes) for step in graph.steps[node] if not graph.on_street(step))
        names = " & ".join(dict.fromkeys(shortened(step.way.name) for step in steps if step.way.name))
        yield junction, names or "{:.5f}, {:.5f}".format(*graph.cut.plane.degrees(junction.centre)), why


def _notes(arterials: Sequence[Sequence[Site]], left_out: Sequence[tuple[Junction, str, str]]) -> list[str]:
    omissions = Omissions()
    for site in (site for sites in arterials for site in sites):
        if site.lanes_assumed:
            omissions.add("The map lacks some lanes or turn bays, which are assumed, at signals", site.id)
        if any(not any(key.startswith("maxspeed") for key in leg.step.way.tags) for leg in site.approaches):
            omissions.add("The map lacks some speed limits, which are assumed, at signals", site.id)
        if len(site.legs) < 3:
            omissions.add("The map has no cross street at some signals, which are taken to be for pedestrians", site.id)
        for name in site.merged:
            omissions.add("Roads that leave a signal beside another are taken as part of it", f"{name} at {site.id}")
    for sites in arterials[1:]:
        omissions.add("The street is in pieces, each with traffic of its own. A new one starts at signal", sites[0].id)
    reasons = dict.fromkeys(f"The signal at {name} is left out: {why}." for _, name, why in left_out)
    return [*omissions.notes(), *reasons]
