"""The reasons for which a bus gets no priority: the fleet's rules, and three that come after them."""

from paxwave.transit.bus import State
from paxwave.transit.rules import RULES
from paxwave.transit.rules.rule import Rule
from paxwave.v1.transit_pb2 import DroppedBuses, TransitHealth

other_route = Rule("other_route", "Its route does not use the corridor.")
no_corridor_route = Rule(
    "no_corridor_route",
    "It takes a way through the signals that the corridor has no bus route for. Run `paxwave import gtfs` again.",
)
overdue = Rule(
    "overdue",
    "It has missed three reports in a row, so the tracker has let it go. Check that vehicle's radio or modem.",
)

REASONS = RULES | {each.name: each for each in (other_route, no_corridor_route, overdue)}
HARMLESS_STATES = (State.LAYOVER, State.OUT_OF_SERVICE, State.OTHER_MODE)
HARMLESS = {other_route.name, *(name for name, each in RULES.items() if each.state in HARMLESS_STATES)}
"""A vehicle that is dropped by one of these needs no priority. Any other is lost."""
MANY_LOST_SHARE = 0.25
"""Of the buses that are followed or lost, as in the alert."""


def sentence_of(rule: str) -> str:
    """Empty for a rule of a later release."""
    return REASONS[rule].sentence if rule in REASONS else ""


def lost_buses(health: TransitHealth) -> int:
    return sum(each.lost_buses for each in health.dropped)


def are_many_lost(health: TransitHealth) -> bool:
    return lost_buses(health) > MANY_LOST_SHARE * (lost_buses(health) + health.followed_buses)


def drop_words(dropped: DroppedBuses, health: TransitHealth) -> str:
    share = f"{dropped.buses} of the feed's {health.listed_buses} {'bus' if health.listed_buses == 1 else 'buses'}"
    return f"Rule {dropped.rule} drops {share}. {sentence_of(dropped.rule)}"
