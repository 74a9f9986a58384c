"""A controller's phase table, as the corridor file's phases."""

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, groupby, pairwise
from typing import Literal

from paxwave.corridor.controller import Phase
from paxwave.errors import InputError
from paxwave.field import oids
from paxwave.field.database import StoredPhase
from paxwave.field.recalls import PEDESTRIAN_RECALL

Recall = Literal["none", "min", "max", "pedestrian"]
MIN_RECALL, MAX_RECALL = 1 << 6, 1 << 7
MODES: dict[int, Recall] = {3: "min", 4: "max", 5: "pedestrian", 6: "max", 8: "max"}
"""By splitMode. The file has one recall a phase, so the strongest stands."""
TIMES = {
    "min_green_s": (oids.MINIMUM_GREEN, "minimum green"),
    "passage_s": (oids.PASSAGE, "passage"),
    "yellow_s": (oids.YELLOW_CHANGE, "yellow"),
    "red_clearance_s": (oids.RED_CLEAR, "red clearance"),
    "walk_s": (oids.WALK, "walk"),
    "pedestrian_clearance_s": (oids.PEDESTRIAN_CLEAR, "pedestrian clearance"),
}


def recall_of(stored: StoredPhase, split_mode: int) -> Recall:
    bits: dict[Recall, int] = {"max": MAX_RECALL, "pedestrian": PEDESTRIAN_RECALL, "min": MIN_RECALL}
    return next((name for name, bit in bits.items() if stored.options & bit or MODES.get(split_mode) == name), "none")


def phases_from(
    ours: Sequence[Phase], stored: Mapping[int, StoredPhase], order: Sequence[Sequence[int]]
) -> list[Phase]:
    """The file's phases, with the controller's times, rings and barriers. Raises InputError if they are other phases.

    A controller does not say which traffic a phase serves, so each keeps the file's groups and crossings.
    """
    numbers = sorted(phase.number for phase in ours)
    if numbers != sorted(stored):
        raise InputError(
            f"it uses phases {listed(sorted(stored))}, and the corridor has {listed(numbers)}. Give the signal's "
            "`controller` those phases, each with the groups that it serves"
        )
    phases = []
    for phase in ours:
        theirs = stored[phase.number]
        for words in (words for column, words in TIMES.values() if column not in theirs.times_s):
            raise InputError(f"it does not report the {words} of phase {phase.number}")
        times_s = {key: theirs.times_s[column] for key, (column, _) in TIMES.items()}
        if phase.crossings and phase.walk_s and not times_s["walk_s"]:
            crossing = f"the corridor gives it crossing {phase.crossings[0]!r}"
            raise InputError(f"phase {phase.number} has no walk, and {crossing}. Move or remove that crossing")
        phases.append(phase.model_copy(update={**times_s, "ring": theirs.ring, "rest_in_walk": theirs.rests_in_walk}))
    if not _concur(phases, stored) or not keeps_barriers(phases, order):
        barriers = _barriers(
            stored, order or [[p.number for p in phases if p.ring == n] for n in {p.ring for p in phases}]
        )
        phases = [phase.model_copy(update={"barrier": barriers[phase.number]}) for phase in phases]
    if not _concur(phases, stored):
        raise InputError("the phases that it lets run together do not form rings and barriers")
    return phases


def keeps_barriers(phases: Sequence[Phase], order: Sequence[Sequence[int]]) -> bool:
    """Whether each ring of a sequence goes once round these phases' barriers, in their order."""
    barriers = {phase.number: phase.barrier for phase in phases}
    rounds = ([barrier for barrier, _ in groupby(barriers[number] for number in ring)] for ring in order)
    return all(sum(one > other for one, other in pairwise([*own, *own[:1]])) <= 1 for own in rounds)


def listed(numbers: Iterable[object]) -> str:
    return ", ".join(map(str, numbers))


def _concur(phases: Sequence[Phase], stored: Mapping[int, StoredPhase]) -> bool:
    pairs = ((a, b) for pair in combinations(phases, 2) for a, b in (pair, pair[::-1]))
    return all(one.runs_with(other) == (other.number in stored[one.number].concurrent) for one, other in pairs)


def _barriers(stored: Mapping[int, StoredPhase], order: Sequence[Sequence[int]]) -> dict[int, int]:
    """Phases that may run together, directly or through others, lie on one side of a barrier."""
    side = {number: number for number in stored}
    for number, other in ((n, other) for n, phase in stored.items() for other in phase.concurrent & stored.keys()):
        merged = {side[number], side[other]}
        side = {each: min(merged) if own in merged else own for each, own in side.items()}
    sorter = TopologicalSorter[int](dict.fromkeys(sorted(set(side.values())), ()))
    for ring in order:
        for before, after in pairwise(own for own, _ in groupby(side[number] for number in ring)):
            sorter.add(after, before)
    try:
        places = list(sorter.static_order())
    except CycleError:
        raise InputError("its rings do not cross their barriers in one order") from None
    return {number: places.index(own) + 1 for number, own in side.items()}
