"""The rules by which a feed is believed, in the order in which they are tried. Each has a module of its name."""

from paxwave.transit.rules.cancelled import cancelled
from paxwave.transit.rules.conflicting_loads import conflicting_loads
from paxwave.transit.rules.distrusted import distrusted
from paxwave.transit.rules.extra_trip import extra_trip
from paxwave.transit.rules.future_fix import future_fix
from paxwave.transit.rules.guessed_trip import guessed_trip
from paxwave.transit.rules.impossible_delay import impossible_delay
from paxwave.transit.rules.impossible_load import impossible_load
from paxwave.transit.rules.jump import jump
from paxwave.transit.rules.layover import layover
from paxwave.transit.rules.no_position import no_position
from paxwave.transit.rules.not_boardable import not_boardable
from paxwave.transit.rules.off_route import off_route
from paxwave.transit.rules.other_day import other_day
from paxwave.transit.rules.other_mode import other_mode
from paxwave.transit.rules.other_start import other_start
from paxwave.transit.rules.respelt_id import respelt_id
from paxwave.transit.rules.scheduled_wait import scheduled_wait
from paxwave.transit.rules.shared_trip import shared_trip
from paxwave.transit.rules.stale import stale
from paxwave.transit.rules.two_trips import two_trips
from paxwave.transit.rules.unassigned import unassigned
from paxwave.transit.rules.unknown_trip import unknown_trip
from paxwave.transit.rules.unreadable import unreadable
from paxwave.transit.rules.wrong_day import wrong_day
from paxwave.transit.rules.wrong_direction import wrong_direction
from paxwave.transit.rules.wrong_time import wrong_time

OF_THE_FIX = (unreadable, future_fix, jump)
"""These pass a fix over altogether."""
OF_THE_IDS = (respelt_id, distrusted)
"""After these the bus is placed on a run."""
OF_THE_UPDATES = (other_day, other_start, shared_trip)
"""These choose the trip update that is about it."""
OF_THE_TRIP = (
    *(unassigned, cancelled, not_boardable, other_mode, no_position, unknown_trip, off_route),
    *(wrong_day, wrong_direction, wrong_time, layover, scheduled_wait, extra_trip, guessed_trip),
)
OF_THE_FIGURES = (distrusted, impossible_delay, impossible_load, conflicting_loads)
AT_THE_END = (two_trips, stale)

RULES = {
    each.name: each
    for stage in (OF_THE_FIX, OF_THE_IDS, OF_THE_UPDATES, OF_THE_TRIP, OF_THE_FIGURES, AT_THE_END)
    for each in stage
}
