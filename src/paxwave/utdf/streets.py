"""Find the arterials of a network, and the signals of one street."""

import re
from collections import Counter
from collections.abc import Mapping, Set
from itertools import combinations, groupby
from typing import NamedTuple

from paxwave.corridor.mistake import suggestion
from paxwave.corridor.model import Arterial
from paxwave.errors import InputError
from paxwave.utdf.network import STRAIGHT_COS, Leg, Network

Legs = Mapping[int, Mapping[int, Leg]]
"""By signal, and by the next node."""

_KINDS = "ave|avenue|av|rd|road|st|street|dr|drive|blvd|boulevard|pkwy|parkway|ln|lane|way|hwy|highway|pl|place"
NAMES_SHOWN = 12


class Street(NamedTuple):
    name: str
    signals: list[int]


def street_key(name: str) -> str:
    """Grand Ave, GRAND AVENUE and Grand are one street."""
    return re.sub(rf" ({_KINDS})$", "", " ".join(re.findall(r"\w+", name.casefold())))


def streets(network: Network, legs: Legs) -> list[Street]:
    """Each run of signals that a road passes straight through, the longest first."""
    onward = {signal: _opposites(network, signal, around) for signal, around in legs.items()}
    found, passed = [], set[tuple[int, int]]()
    for signal, around in legs.items():
        for node in (node for node in around if (signal, node) not in passed):
            ahead = _follow(signal, node, legs, onward, {signal})
            behind = _follow(signal, onward[signal].get(node), legs, onward, {signal, *(leg.end for leg in ahead)})
            used = ahead + behind
            passed |= {ends for leg in used for ends in ((leg.nodes[0], leg.neighbour), (leg.end, leg.nodes[-2]))}
            order = [leg.nodes[0] for leg in behind[:0:-1]] + [leg.nodes[0] for leg in ahead]
            names = Counter(leg.name for leg in used if leg.name)
            found.append(Street(next((name for name, _ in names.most_common()), ""), order))
    return sorted(found, key=lambda street: (-len(street.signals), not street.name))


def signals_on(name: str, network: Network, legs: Legs, file: str) -> set[int]:
    """Those with an approach of that name, and those between them where links are unnamed."""
    key, every = street_key(name), streets(network, legs)
    found = {s for s, around in legs.items() if any(street_key(leg.name) == key for leg in around.values())}
    for street in (street for street in every if street_key(street.name) == key):
        found |= {s for s in street.signals if not all(leg.name for leg in legs[s].values())}
    if not key or not found:
        known = list(dict.fromkeys(street.name for street in every if street.name))
        listed = f". The longest are: {', '.join(known[:NAMES_SHOWN])}" if known else ". Its links have no names"
        raise InputError(f"{file}: no signal is on a street named {name!r}{suggestion(name, known) or listed}")
    return found


def arterials(network: Network, legs: Legs, first: str | None) -> list[Arterial]:
    """Where two streets cross, the signal goes to the street named `first`, or else to the longer."""
    every = streets(network, legs)
    every.sort(key=lambda street: first is not None and street_key(street.name) != street_key(first))
    owned, found, ids = set[int](), [], Counter[str]()
    for shortest in (2, 1):
        for street in every:
            for run in _free_runs(street.signals, owned):
                if len(run) >= shortest:
                    owned.update(run)
                    stem = "-".join(re.findall(r"[^\W_]+", street.name.casefold())) or f"node-{run[0]}"
                    ids[stem] += 1
                    name = stem if ids[stem] == 1 else f"{stem}.{ids[stem]}"
                    found.append(Arterial(id=name, name=street.name, signals=tuple(map(str, run))))
    return found


def _free_runs(signals: list[int], owned: Set[int]) -> list[list[int]]:
    return [list(run) for taken, run in groupby(signals, owned.__contains__) if not taken]


def _opposites(network: Network, signal: int, around: Mapping[int, Leg]) -> dict[int, int]:
    """Legs that carry on from one another: by name first, and then by straightness."""
    pairs = []
    for one, other in combinations(around.values(), 2):
        straightness = network.straightness(one.neighbour, signal, other.neighbour)
        named = bool(one.name) and street_key(one.name) == street_key(other.name) and straightness > 0
        if named or straightness > STRAIGHT_COS:
            pairs.append((named, straightness, one.neighbour, other.neighbour))
    opposites: dict[int, int] = {}
    for _, _, a, b in sorted(pairs, reverse=True):
        if a not in opposites and b not in opposites:
            opposites |= {a: b, b: a}
    return opposites


def _follow(
    signal: int, node: int | None, legs: Legs, onward: Mapping[int, Mapping[int, int]], seen: set[int]
) -> list[Leg]:
    """The leg by which the road leaves each signal in turn. A signal where it ends gives the leg that it came by."""
    path = []
    while node is not None:
        path.append(leg := legs[signal][node])
        if leg.end not in legs or leg.end in seen:
            break
        signal, node = leg.end, onward[leg.end].get(leg.nodes[-2])
        seen.add(signal)
        if node is None:
            path.append(legs[signal][leg.nodes[-2]])
    return path
