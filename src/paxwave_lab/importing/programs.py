"""Read SUMO signal programs (static, actuated and NEMA) as stages, with each link's own times."""

import math
import xml.etree.ElementTree as ET
from dataclasses import dataclass, field
from itertools import accumulate, product
from typing import NamedTuple

from paxwave.errors import InputError
from paxwave_lab.sumo_files import SumoConfig, read_xml, seconds

SHORTEST_STAGE_S = 5
"""A shorter phase is part of an intergreen, unless some link has no other green."""
SHORTEST_OVERLAP_S = 8
"""NEMA rings that change this far apart get a stage for the time between."""
DEFAULT_YELLOW_S = 3.0
GREENS = "Gg"


class ProgramStage(NamedTuple):
    name: str
    state: str
    start_s: float


class LinkTimes(NamedTuple):
    min_green_s: float
    yellow_s: float
    red_clearance_s: float


@dataclass
class Program:
    light_id: str
    cycle_s: float
    offset_s: float
    """When the cycle's time zero falls in simulation time."""
    stages: list[ProgramStage]
    links: dict[int, LinkTimes]
    states: list[str]
    """Every state the program can show."""
    coordinated: bool | None = None
    """None where the program does not say."""
    coordinated_stage: str | None = None
    overlaps: dict[str, str] = field(default_factory=dict)
    """By name, the state of each pair of NEMA phases that the rings allow and no stage shows."""


@dataclass
class _Phase:
    state: str
    duration_s: float
    shortest_s: float


def read_programs(config: SumoConfig) -> dict[str, Program]:
    """The program that SUMO starts each signal with: the last one loaded."""
    logics: dict[str, tuple[ET.Element, str]] = {}
    for path in (config.network, *config.additionals):
        root = read_xml(path)
        if root.find("wautJunction") is not None:
            raise InputError(f"{path}: it switches programs by time of day (WAUT); keep only the one for your period")
        for logic in root.iter("tlLogic"):
            name = logic.get("id", "")
            if logic.find("phase") is not None:
                logics[name] = logic, str(path)
            elif name in logics and "offset" in logic.attrib:
                logics[name][0].set("offset", logic.attrib["offset"])
    programs = {}
    for name, (logic, source) in logics.items():
        try:
            programs[name] = (
                _nema(logic, config.step_s) if logic.get("type") == "NEMA" else _phased(logic, config.begin_s)
            )
        except KeyError as error:
            raise InputError(f"{source}: the program of signal {name!r} lacks {error}") from None
        except ValueError as error:
            raise InputError(f"{source}: the program of signal {name!r} cannot be read: {error}") from None
    return programs


def green_links(state: str) -> set[int]:
    return {link for link, mark in enumerate(state) if mark in GREENS}


def _phased(logic: ET.Element, begin_s: int) -> Program:
    phases: list[_Phase] = []
    for element in logic.iter("phase"):
        state, duration_s = element.attrib["state"].replace("Y", "y"), seconds(element.attrib["duration"])
        shortest_s = min(duration_s, seconds(element.get("minDur", element.attrib["duration"])))
        if phases and len(state) != len(phases[0].state):
            raise ValueError("its states differ in length")
        if not phases or phases[-1].state != state:
            phases.append(_Phase(state, 0.0, 0.0))
        phases[-1].duration_s += duration_s
        phases[-1].shortest_s += shortest_s
    offset_s = begin_s if logic.get("offset") == "begin" else seconds(logic.get("offset", "0"))
    if len(phases) > 1 and phases[0].state == phases[-1].state:
        last = phases.pop()
        phases[0].duration_s += last.duration_s
        phases[0].shortest_s += last.shortest_s
        offset_s -= last.duration_s
    *starts_s, cycle_s = accumulate((phase.duration_s for phase in phases), initial=0.0)
    chosen = _stage_phases(phases)
    stages = [ProgramStage(str(n + 1), phases[k].state, starts_s[k]) for n, k in enumerate(chosen)]
    clearances = [
        k for k, p in enumerate(phases) if k not in chosen and "y" not in p.state and "y" in phases[k - 1].state
    ]
    all_red_s = max((phases[k].duration_s for k in clearances), default=0.0)
    links = {link: _link_times(link, phases, all_red_s) for stage in stages for link in green_links(stage.state)}
    program = Program(logic.attrib["id"], cycle_s, offset_s, stages, links, [phase.state for phase in phases])
    if logic.get("type", "static") != "static":
        program.coordinated = logic.find("param[@key='coordinated'][@value='true']") is not None
    return program


def _stage_phases(phases: list[_Phase]) -> list[int]:
    steady = [k for k, phase in enumerate(phases) if "y" not in phase.state and green_links(phase.state)]
    chosen = [k for k in steady if phases[k].duration_s >= SHORTEST_STAGE_S]
    rest = sorted(range(len(phases)), key=lambda k: (k not in steady, -len(green_links(phases[k].state))))
    for k in rest:
        if green_links(phases[k].state) - {link for other in chosen for link in green_links(phases[other].state)}:
            chosen.append(k)
    return sorted(chosen)


def _link_times(link: int, phases: list[_Phase], all_red_s: float) -> LinkTimes:
    """The link's shortest green, its longest yellow, and the least time from there to a conflicting green."""
    together = {other for phase in phases if phase.state[link] in GREENS for other in green_links(phase.state)}
    greens_s, yellows_s, reds_s = [], [], []
    for k, phase in enumerate(phases):
        if phase.state[link] in GREENS and phases[k - 1].state[link] not in GREENS:
            ahead = phases[k:] + phases[:k]
            green_s = yellow_s = red_s = 0.0
            while ahead[0].state[link] in GREENS:
                green_s += ahead.pop(0).shortest_s
            while ahead and ahead[0].state[link] == "y":
                yellow_s += ahead.pop(0).duration_s
            while ahead and not green_links(ahead[0].state) - together:
                red_s += ahead.pop(0).duration_s
            greens_s.append(green_s)
            yellows_s.append(yellow_s)
            reds_s.append(min(red_s, all_red_s))
    return LinkTimes(
        min(greens_s, default=1.0), max(yellows_s, default=0) or DEFAULT_YELLOW_S, min(reds_s, default=0.0)
    )


def _nema(logic: ET.Element, step_s: float) -> Program:
    """The rings at their full splits, cut into stages wherever either ring changes phase."""
    settings = {param.get("key", ""): param.get("value", "") for param in logic.iter("param")}
    phases = {phase.attrib["name"]: phase for phase in logic.iter("phase")}

    def names(key: str) -> list[str]:
        return [name.strip() for name in settings[key].split(",") if name.strip() != "0"]

    def split_s(name: str) -> float:
        return sum(float(phases[name].attrib[key]) for key in ("maxDur", "yellow", "red"))

    rings = names("ring1"), names("ring2")
    home = names("coordinatePhases" if "coordinatePhases" in settings else "barrier2Phases")
    barrier = set(home + names("barrierPhases"))
    cuts = [next((k + 1 for k, name in enumerate(ring) if name in barrier), len(ring)) for ring in rings]
    stages, allowed, time_s = [], {}, 0.0
    for side in ([r[:c] for r, c in zip(rings, cuts, strict=True)], [r[c:] for r, c in zip(rings, cuts, strict=True)]):
        timelines = [list(zip(ring, accumulate(map(split_s, ring)), strict=True)) for ring in side if ring]
        if not timelines:
            continue
        for pair in product(*(ring for ring in side if ring)):
            if all(len(set(pair) & set(ring)) <= 1 for ring in side):
                allowed["+".join(dict.fromkeys(pair))] = _merged([phases[name] for name in pair])
        for start_s, running in _concurrent(timelines):
            stages.append(ProgramStage("+".join(running), _merged([phases[n] for n in running]), time_s + start_s))
        time_s += max(timeline[-1][1] for timeline in timelines)
    links = {}
    for link in {link for stage in stages for link in green_links(stage.state)}:
        serving = [phase.attrib for phase in phases.values() if phase.attrib["state"][link] in GREENS]
        yellow_s, red_s = zip(*(_shown_s(float(p["yellow"]), float(p["red"]), step_s) for p in serving), strict=True)
        links[link] = LinkTimes(min(float(p["minDur"]) for p in serving), max(yellow_s), max(red_s))
    coordinated = settings.get("coordinate-mode", "false").lower() == "true"
    reference_s = next(stage.start_s for stage in stages if set(stage.name.split("+")) & set(home))
    offset_s = seconds(logic.get("offset", "0")) - reference_s
    shown = [stage.state for stage in stages]
    overlaps = {name: state for name, state in allowed.items() if state not in shown}
    states = [*overlaps.values(), *shown]
    home_stage = next((stage.name for stage in stages if set(stage.name.split("+")) == set(home)), None)
    return Program(logic.attrib["id"], time_s, offset_s, stages, links, states, coordinated, home_stage, overlaps)


def _shown_s(yellow_s: float, red_s: float, step_s: float) -> tuple[float, float]:
    """The yellow and red that SUMO shows: each ends at the first step after it is due, counted from the green's end."""
    yellow_end_s, red_end_s = (math.ceil(round(s / step_s, 6)) * step_s for s in (yellow_s, yellow_s + red_s))
    return round(yellow_end_s, 3), round(red_end_s - yellow_end_s, 3)


def _concurrent(timelines: list[list[tuple[str, float]]]) -> list[tuple[float, list[str]]]:
    """When each set of phases starts on one side of the barrier. Changes close in time count as one."""
    changes: list[list[float]] = []
    for end_s in sorted(end_s for timeline in timelines for _, end_s in timeline[:-1]):
        if changes and end_s - changes[-1][0] < SHORTEST_OVERLAP_S and len(changes[-1]) < len(timelines):
            changes[-1].append(end_s)
        else:
            changes.append([end_s])
    found = []
    for start_s in (0.0, *(change[-1] for change in changes)):
        running = [next((name for name, end_s in line if end_s > start_s), line[-1][0]) for line in timelines]
        found.append((start_s, list(dict.fromkeys(running))))
    return found


def _merged(phases: list[ET.Element]) -> str:
    marks = zip(*(phase.attrib["state"] for phase in phases), strict=True)
    return "".join(min(both, key="GgsoOr".index) for both in marks)
