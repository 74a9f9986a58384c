"""Turn a program's links into signal groups, with their conflicts, clearances and ways of calling."""

from itertools import combinations, product

from paxwave.corridor.signal import SignalGroup
from paxwave_lab.importing.intergreens import Column, Intergreens
from paxwave_lab.importing.links import Links
from paxwave_lab.importing.program import Program

LONGEST_DEFAULT_MIN_GREEN_S = 10


def import_groups(program: Program, links: Links, min_green_s: int | None) -> tuple[SignalGroup, ...]:
    """Links that always show the same make a group. Groups that the program never shows together conflict."""
    named = _alike(program, links)
    conflicts: dict[str, list[str]] = {name: [] for name in named}
    yields_to: dict[str, list[str]] = {name: [] for name in named}
    foes: set[frozenset[str]] = set()
    for one, other in combinations(named, 2):
        shown = {state[named[one][0]] + state[named[other][0]] for state in program.states}
        cross = any(links.cross(*pair) for pair in product(named[one], named[other]))
        apart = not shown & {"GG", "Gg", "gG", "gg"}
        if apart:
            conflicts[one].append(other)
        elif cross and "GG" not in shown:
            yields_to[one].append(other)
        if cross or (apart and not all(map(links.is_placed, named[one] + named[other]))):
            foes.add(frozenset((one, other)))
    groups = [_group(name, members, program, links, min_green_s) for name, members in named.items()]
    groups = [g.model_copy(update={"conflicts": (*conflicts[g.id],), "yields_to": (*yields_to[g.id],)}) for g in groups]
    return _with_intergreens(groups, program, links, foes) if program.phases else tuple(groups)


def _alike(program: Program, links: Links) -> dict[str, list[int]]:
    alike: dict[tuple[str, bool], list[int]] = {}
    for link in sorted(program.links):
        marks = "".join(state[link] if state[link] in "Ggy" else "r" for state in program.states)
        alike.setdefault((marks, link in links.crossing_m), []).append(link)
    return {f"g{number}": members for number, members in enumerate(alike.values(), start=1)}


def _group(name: str, members: list[int], program: Program, links: Links, min_green_s: int | None) -> SignalGroup:
    times, is_crossing = [program.links[link] for link in members], members[0] in links.crossing_m
    shortest_s = max(1, min(LONGEST_DEFAULT_MIN_GREEN_S, round(min(t.min_green_s for t in times))))
    return SignalGroup(
        id=name,
        min_green_s=shortest_s if is_crossing else min_green_s or shortest_s,
        yellow_s=max(0 if is_crossing else 1, *(t.yellow_s for t in times)),
        red_clearance_s=max(t.red_clearance_s for t in times),
        recall=any(link in program.recalled_links or None in links.users.get(link, ()) for link in members),
        button=is_crossing,
        sumo_links=tuple(members),
    )


def _with_intergreens(
    groups: list[SignalGroup], program: Program, links: Links, foes: set[frozenset[str]]
) -> tuple[SignalGroup, ...]:
    columns = {
        g.id: Column(g.sumo_links[0], g.yellow_s, max(links.crossing_m[k] for k in g.sumo_links) if g.button else None)
        for g in groups
    }
    intergreens = Intergreens(program.phases, columns, lambda one, other: frozenset((one, other)) in foes)
    slow = {g.id for g in groups if g.button or all(links.users.get(k) == {"bicycles"} for k in g.sumo_links)}
    found = []
    for group in groups:
        turning = [
            g.id for g in groups if group.id in slow and g.id not in slow and frozenset((group.id, g.id)) in foes
        ]
        update = intergreens.clearances(group.id)._asdict()
        update["keeps_protection"] = links.inner.issuperset(group.sumo_links) and intergreens.keeps_protection(group.id)
        found.append(group.model_copy(update=update | {"head_starts_s": intergreens.head_starts_s(group.id, turning)}))
    return tuple(found)
