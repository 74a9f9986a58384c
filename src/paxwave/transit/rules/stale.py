"""A bus that has not reported for too long. `Bus.at` applies this rule."""

from paxwave.transit.bus import State
from paxwave.transit.rules.rule import Rule

stale = Rule(
    State.STALE.value,
    "Its last fix is too old to act on. If most buses are stale, check the feed's clock and how often it is fetched.",
    State.STALE,
)
