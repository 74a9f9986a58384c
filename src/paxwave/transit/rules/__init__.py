"""The rules by which a feed is believed, in the order in which they are tried. Each has a module of its name."""

from paxwave.transit.rules.cancelled import cancelled
from paxwave.transit.rules.distrusted import distrusted
from paxwave.transit.rules.future_fix import future_fix
from paxwave.transit.rules.jump import jump
from paxwave.transit.rules.layover import layover
from paxwave.transit.rules.no_position import no_position
from paxwave.transit.rules.not_boardable import not_boardable
from paxwave.transit.rules.off_route import off_route
from paxwave.transit.rules.stale import stale
from paxwave.transit.rules.unassigned import unassigned
from paxwave.transit.rules.unknown_trip import unknown_trip
from paxwave.transit.rules.unreadable import unreadable

OF_THE_FIX = (unreadable, future_fix, jump)
"""These pass a fix over altogether."""
OF_THE_ASSIGNMENT = (distrusted, unassigned, cancelled, not_boardable, no_position)
OF_THE_PLACE = (unknown_trip, off_route, layover)
OF_THE_FIGURES = (distrusted,)
"""Of lateness and load."""

RULES = {each.name: each for each in (*OF_THE_FIX, *OF_THE_ASSIGNMENT, *OF_THE_PLACE, *OF_THE_FIGURES, stale)}
