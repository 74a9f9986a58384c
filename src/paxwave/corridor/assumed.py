"""Say which signals have standard values in place of the street's own."""

from collections.abc import Sequence
from typing import get_args

from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Assumption

MOST_NAMED = 8


def assumed_words(corridor: Corridor) -> str | None:
    by_place: dict[str, list[str]] = {}
    for what in get_args(Assumption):
        if names := [signal.id for signal in corridor.signals if what in signal.assumed]:
            some = f"{len(names)} of {len(corridor.signals)} signals" + f" ({', '.join(names)})" * (
                len(names) <= MOST_NAMED
            )
            by_place.setdefault("every signal" if len(names) == len(corridor.signals) else some, []).append(what)
    if not by_place:
        return None
    clauses = ", and for ".join(f"the {_listed(parts)} at {place}" for place, parts in by_place.items())
    return (
        f"Standard values are assumed for {clauses}. Results show what could be gained on such a street, and not on "
        "yours. These signals cannot go live until they have the street's own figures."
    )


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
