"""Say which signals have standard values in place of the street's own."""

from paxwave.corridor.model import Corridor

MOST_NAMED = 8


def assumed_words(corridor: Corridor) -> str | None:
    clauses = []
    for what in ("timing", "volumes", "lanes"):
        if names := [signal.id for signal in corridor.signals if what in signal.assumed]:
            where = f"{len(names)} of {len(corridor.signals)} signals"
            where += f" ({', '.join(names)})" * (len(names) <= MOST_NAMED)
            clauses.append(f"the {what} at {'every signal' if len(names) == len(corridor.signals) else where}")
    if not clauses:
        return None
    listed = " and ".join(filter(None, (", ".join(clauses[:-1]), clauses[-1])))
    return (
        f"Standard values are assumed for {listed}. Results show what could be gained on such a street, and not on "
        "yours. These signals cannot go live until they have the street's own figures."
    )
