"""Turn a program into stages and a safe own plan."""

import math

from paxwave.corridor.signal import Overlap, SequencePolicy, Signal, Stage, SumoProgram
from paxwave.corridor.timing_checks import timing_mistakes
from paxwave.signals.timing import Timing
from paxwave_lab.importing.groups import import_groups
from paxwave_lab.importing.links import Links
from paxwave_lab.importing.phased import LONGEST_CYCLE_S
from paxwave_lab.importing.program import SHORTEST_STAGE_S, NotUnderstoodError, Program, green_links

WAIT_MARGIN_S = 10
TELEPORT_MARGIN_S = 25
"""Time for the minimum greens and intergreens that come between the longest wait and the green."""


def import_signal(
    program: Program, links: Links, min_green_s: int | None, sequence: SequencePolicy, teleport_s: float
) -> tuple[Signal, list[str]]:
    """The signal without its approaches, and what the user should know of it.

    SUMO removes a vehicle that has stood for `teleport_s`, so the longest wait is kept below that.
    """
    if not program.links:
        raise NotUnderstoodError("it never shows a green")
    if not any("road" in links.users.get(link, ()) for link in program.links):
        raise NotUnderstoodError("it controls no lane for cars or buses")
    groups = import_groups(program, links, min_green_s)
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
            min_green_s=max(
                1, math.ceil(stage.length_s) if stage.for_unseen_users else min(floor_s, int(stage.length_s))
            ),
            recall=stage.for_unseen_users,
        )
        for stage, span_s in zip(program.stages, spans_s, strict=True)
    )
    nodes = links.nodes
    x_m, y_m = (round(sum(node.getCoord()[axis] for node in nodes) / len(nodes), 1) for axis in (0, 1))
    sumo = SumoProgram(idle_state=_idle_state(program), go_letters=program.go_letters)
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
    signal = with_plan(signal, spans_s, round(program.offset_s + program.stages[0].start_s))
    if signal.cycle_s > LONGEST_CYCLE_S:
        raise NotUnderstoodError(f"its cycle of {signal.cycle_s} s is longer than {LONGEST_CYCLE_S} s")
    if mistakes := timing_mistakes(Timing(signal)):
        raise NotUnderstoodError(mistakes[0].cause)
    notes = list(program.notes)
    if signal.cycle_s != sum(spans_s):
        notes.append(f"to fit its minimum greens, its cycle grew from {sum(spans_s)} to {signal.cycle_s} s")
    for stage in (stage for stage in stages if stage.recall):
        notes.append(f"stage {stage.id} stops traffic for someone who is not in the network, so it is on recall")
    return signal.model_copy(update={"max_wait_s": _longest_wait_s(signal, teleport_s)}), notes


def _longest_wait_s(signal: Signal, teleport_s: float) -> int:
    """Never less than the own plan's longest red."""
    timing = Timing(signal)
    usual_s = max(signal.max_wait_s, signal.cycle_s - min(timing.own_greens_s) + WAIT_MARGIN_S)
    return int(max(min(usual_s, teleport_s - TELEPORT_MARGIN_S), *map(timing.longest_own_red_s, timing.groups), 1))


def _stage_before(overlap: str, program: Program) -> str:
    """An overlap goes between the two stages that share most of its greens."""
    links, stages = green_links(overlap), program.stages

    def shared(index: int) -> tuple[int, int]:
        before, after = (green_links(stage.state) & links for stage in (stages[index - 1], stages[index]))
        return len(before | after), min(len(before), len(after))

    return stages[max(range(len(stages)), key=shared) - 1].name


def _idle_state(program: Program) -> str:
    """Red, unless the program lets a link turn on red or never controls it."""
    columns = ({state[link] for state in program.states} - set("Ggyu") for link in range(len(program.states[0])))
    return "".join(marks.pop() if len(marks) == 1 else "r" for marks in columns)


def with_plan(signal: Signal, spans_s: list[int], offset_s: int) -> Signal:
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
    sumo = signal.sumo.model_copy(update={"timing_digest": signal.timing_digest()})
    return signal.model_copy(update={"sumo": sumo})
