"""Which of a corridor's signals a count is of."""

import re
from collections.abc import Iterator

from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.counts.model import Site
from paxwave.counts.reader import id_key
from paxwave.files.table import key_of

_PLAIN_WORDS = (
    "st street av ave avenue rd road blvd boulevard dr drive ln lane way hwy highway pkwy parkway pl place ct court "
    "and at the of n s e w ne nw se sw north south east west northeast northwest southeast southwest "
    "northbound southbound eastbound westbound signal intersection turning movement"
)


def signals_for(site: Site, corridor: Corridor) -> list[Signal]:
    """Those that fit best: by id, else by controller, else by name. More than one means that it is not clear.

    A map's signals are numbered along the street, so one of those numbers may be another signal's id by chance.
    """
    found, named = next(filter(None, _candidates(site, corridor)), []), _named(site.name, corridor)
    if len(named) != 1 or named[0] in found:
        return found
    return named if all(signal.assumed for signal in found) else named + found


def _named(name: str, corridor: Corridor) -> list[Signal]:
    if not key_of(name):
        return []
    same = [signal for signal in corridor.signals if key_of(name) in (key_of(signal.name), key_of(signal.id))]
    if same or name.isdecimal():
        return same
    return [signal for signal in corridor.signals if _has_streets(signal, _streets(name), corridor)]


def _candidates(site: Site, corridor: Corridor) -> Iterator[list[Signal]]:
    signals, ids = corridor.signals, [site.id]
    if site.named_by_file and (numbered := re.match(r"(\d+)[_-]|\D*[_-](\d+)$", site.id)):
        ids.append(numbered[1] or numbered[2])
    yield [signal for signal in signals if signal.id == site.id]
    for key in map(id_key, ids):
        yield [signal for signal in signals if id_key(signal.id) == key]
        yield [signal for signal in signals if signal.controller and id_key(signal.controller.id) == key]
    yield from (_named(name, corridor) for name in (site.name, site.id))
    yield list(signals) if len(signals) == 1 and site.named_by_file else []


def _has_streets(signal: Signal, streets: set[str], corridor: Corridor) -> bool:
    """Whether they are its cross street, with or without the arterial, and nothing else."""
    along = set[str]().union(*(_streets(a.name or a.id) for a in corridor.arterials if signal.id in a.signals))
    cross = _streets(signal.name or signal.id) - along
    own = cross.union(along, _streets(corridor.name), *(_streets(approach.name) for approach in signal.approaches))
    return bool(cross & streets) and streets <= own and (cross <= streets or len(streets - along) > 1)


def _streets(name: str) -> set[str]:
    """The words that tell streets apart. A street named only by a word such as North keeps it."""
    found: set[str] = set()
    for street in re.split(r"[&@+/]| and | at ", name.casefold()):
        words = [re.sub(r"(?<=\d)(st|nd|rd|th)$", "", word) for word in re.findall(r"[^\W_]+", street)]
        found.update([word for word in words if word not in _PLAIN_WORDS.split()] or words[:1])
    return found
