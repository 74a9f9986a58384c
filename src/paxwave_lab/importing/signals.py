"""Turn a program into signal groups, conflicts, stages and a safe own plan."""

from typing import Any

from paxwave.corridor.signal import Overlap, SequencePolicy, Signal, SignalGroup, Stage, SumoProgram
from paxwave.signals.timing import Timing
from paxwave_lab.importing.programs import GREENS, SHORTEST_STAGE_S, Program, green_links

LONGEST_DEFAULT_MIN_GREEN_S = 10
WAIT_MARGIN_S = 10


def import_signal(
    program: Program, light: Any, min_green_s: int | None, sequence: SequencePolicy
) -> tuple[Signal, str | None]:
    """The signal without its approaches, and a note if its cycle had to change."""
    groups = _groups(program, light, min_green_s)
    spans_s = [
        round(after.start_s + program.cycle_s * (after is program.stages[0])) - round(stage.start_s)
        for stage, after in zip(program.stages, [*program.stages[1:], program.stages[0]], strict=True)
    ]
    floor_s = min(SHORTEST_STAGE_S, min_green_s or SHORTEST_STAGE_S)

    def showing(state: str, mark: str) -> tuple[str, ...]:
        return tuple(group.id for group in groups if state[group.sumo_links[0]] == mark)

    overlaps = tuple(
        Overlap(
            id=name,
            groups=showing(state, "G"),
            permitted=showing(state, "g"),
            min_green_s=floor_s,
            after=_stage_before(state, program),
        )
        for name, state in program.overlaps.items()
    )
    stages = tuple(
        Stage(
            id=stage.name,
            groups=showing(stage.state, "G"),
            permitted=showing(stage.state, "g"),
            green_s=max(1, span_s),
            min_green_s=floor_s,
        )
        for stage, span_s in zip(program.stages, spans_s, strict=True)
    )
    nodes = list({lane.getEdge().getToNode(): None for lane, _, _ in light.getConnections()})
    x_m, y_m = (round(sum(node.getCoord()[axis] for node in nodes) / len(nodes), 1) for axis in (0, 1))
    sumo = SumoProgram(idle_state=_idle_state(program))
    signal = Signal(
        id=program.light_id,
        x_m=x_m,
        y_m=y_m,
        cycle_s=1,
        sequence=sequence,
        groups=groups,
        stages=stages,
        overlaps=overlaps,
        approaches=(),
        sumo=sumo,
    )
    signal = _with_plan(signal, spans_s, round(program.offset_s + program.stages[0].start_s))
    note = f"Signal {signal.id}: to fit its minimum greens, its cycle grew from {sum(spans_s)} to {signal.cycle_s} s."
    return signal, note if signal.cycle_s != sum(spans_s) else None


def _stage_before(overlap: str, program: Program) -> str:
    """An overlap goes between the two stages that share most of its greens."""
    links, stages = green_links(overlap), program.stages

    def shared(index: int) -> tuple[int, int]:
        before, after = (green_links(stage.state) & links for stage in (stages[index - 1], stages[index]))
        return len(before | after), min(len(before), len(after))

    return stages[max(range(len(stages)), key=shared) - 1].name


def _groups(program: Program, light: Any, min_green_s: int | None) -> tuple[SignalGroup, ...]:
    """Links that every stage treats alike make a group. Groups that the program never shows together conflict."""
    alike: dict[str, list[int]] = {}
    states = [*(stage.state for stage in program.stages), *program.overlaps.values()]
    for link in sorted(program.links):
        marks = "".join(state[link] if state[link] in GREENS else "r" for state in states)
        alike.setdefault(marks, []).append(link)
    named = {f"g{number}": links for number, links in enumerate(alike.values(), start=1)}
    foes = _foes(light)
    groups: list[SignalGroup] = []
    for name, links in named.items():
        conflicts, yields_to = [], []
        for other, other_links in list(named.items())[len(groups) + 1 :]:
            shown = {state[links[0]] + state[other_links[0]] for state in program.states}
            if not shown & {"GG", "Gg", "gG", "gg"}:
                conflicts.append(other)
            elif "GG" not in shown and any((a, b) in foes for a in links for b in other_links):
                yields_to.append(other)
        times = [program.links[link] for link in links]
        shortest_s = max(1, min(LONGEST_DEFAULT_MIN_GREEN_S, round(min(t.min_green_s for t in times))))
        groups.append(
            SignalGroup(
                id=name,
                min_green_s=min_green_s or shortest_s,
                yellow_s=max(1, *(t.yellow_s for t in times)),
                red_clearance_s=max(t.red_clearance_s for t in times),
                conflicts=tuple(conflicts),
                yields_to=tuple(yields_to),
                sumo_links=tuple(links),
            )
        )
    return tuple(groups)


def _foes(light: Any) -> set[tuple[int, int]]:
    """The pairs of links whose paths cross or merge."""
    places = [
        (link, lane.getEdge().getToNode(), connection.getJunctionIndex())
        for lane, to_lane, link in light.getConnections()
        for connection in lane.getOutgoing()
        if connection.getToLane() is to_lane and not lane.getEdge().getFunction()
    ]
    return {
        (link, other_link)
        for link, node, index in places
        for other_link, other_node, other_index in places
        if node is other_node and node.hasFoes() and min(index, other_index) >= 0 and node.areFoes(index, other_index)
    }


def _idle_state(program: Program) -> str:
    """Red, unless the program lets a link turn on red or never controls it."""
    columns = ({state[link] for state in program.states} - set("Ggyu") for link in range(len(program.states[0])))
    return "".join(marks.pop() if len(marks) == 1 else "r" for marks in columns)


def _with_plan(signal: Signal, spans_s: list[int], offset_s: int) -> Signal:
    """Each stage starts when it does in the program, unless a minimum green needs time from the others."""

    def planned(greens_s: list[int]) -> Signal:
        stages = tuple(s.model_copy(update={"green_s": g}) for s, g in zip(signal.stages, greens_s, strict=True))
        return signal.model_copy(update={"stages": stages, "cycle_s": sum(greens_s) + sum(intergreens_s)})

    intergreens_s = Timing(signal).intergreen_after_s
    greens_s = [span_s - intergreen_s for span_s, intergreen_s in zip(spans_s, intergreens_s, strict=True)]
    green_time_s = sum(greens_s)
    minimums_s = Timing(planned([max(1, green_s) for green_s in greens_s])).stage_min_s
    greens_s = [max(pair) for pair in zip(greens_s, minimums_s, strict=True)]
    while sum(greens_s) > max(green_time_s, sum(minimums_s)):
        greens_s[max(range(len(greens_s)), key=lambda stage: greens_s[stage] - minimums_s[stage])] -= 1
    signal = planned(greens_s)
    signal = signal.model_copy(update={"offset_s": offset_s % signal.cycle_s})
    assert signal.sumo is not None
    return signal.model_copy(
        update={
            "max_wait_s": max(signal.max_wait_s, signal.cycle_s - min(greens_s) + WAIT_MARGIN_S),
            "sumo": signal.sumo.model_copy(update={"timing_digest": signal.timing_digest()}),
        }
    )
