"""The constants of the traffic model and the search."""

from typing import NamedTuple

from paxwave.control.discharge import INFERRED_BUNCHING, SNEAKERS_VEH, YELLOW_FLOW_S


class Tuning(NamedTuple):
    """The same for every corridor. These defaults are for queues that loops count."""

    discount_s: float = 120.0
    """A second this far ahead counts 1/e times, because the plan will have changed by then."""
    start_up_s: float = 0.5
    """Beyond the start-up loss that the learned discharge already holds."""
    yellow_used_s: float = YELLOW_FLOW_S
    stop_s: float = 1.8
    """What a car loses by stopping, beyond its wait, at up to `town_kph`."""
    town_kph: float = 50.0
    stop_s_per_kph: float = 0.12
    """Braking from a higher speed and regaining it loses this much more."""
    bus_stop_s: float = 5.0
    turning_room_veh: float = 2.1
    """The permitted turns that can wait inside the junction before they block their lane. With 0 they are not
    followed: their lane is slowed evenly through its green, and `sneakers_veh` leave as that ends."""
    sneakers_veh: float = SNEAKERS_VEH
    bunching: float = 3.5
    throat_vps: float = 0.5
    """What each lane before a flare can carry."""
    dispersion: float = 0.17
    room_share: float = 0.8
    """A link counts as full at this share of its storage."""
    neighbour_weight: float = 0.8
    """How far a wait at the next signal counts, since that signal can still adapt."""
    neighbour_s: float = 65.0
    """That weight falls to 1/e this far ahead."""
    rhythm_weight: float = 0.0
    """How far the progression that is lost by straying from the common rhythm counts, as the neighbours' plans fade."""
    rhythm_beyond_s: float = 0.0
    """At the horizon: how long a signal that is out of step is taken to stay so."""
    doubt: float = 1.2
    """An uncertain queue is planned for as this many standard deviations longer, because leaving part of it behind
    costs more than a little spare green."""
    spill_weight: float = 1.0
    """Extra weight of each vehicle by which a queue is in the way."""
    bays_spill: bool = False
    """Whether a queue is also in the way once it overflows its turn bay."""
    urgency_rise_s: float = 60.0
    """The time in which a lane's weight rises by 1 while its queue is in the way."""
    urgency_fall_s: float = 90.0
    most_urgency: float = 8.0
    impatience_rise_s: float = 40.0
    """A lane's weight rises by 1 for each such time that its first vehicle has waited beyond `max_wait_s`."""
    most_impatience: float = 16.0
    bus_weight: float = 1.4
    """`doubt` and the cost at the horizon make the cars count for more than they are. This restores the balance."""
    unannounced_weight: float = 0.5
    """How far the riders of buses that may not have reported yet count."""
    red_ahead_s: float = 8.6
    """At the horizon: the wait still to come for a queue at red."""
    queue_weight: float = 1.5
    """At the horizon: the wait that each queued vehicle adds for each other."""
    backlog_weight: float = 0.0
    """At the horizon: a queue of more than `backlog_s` of its lane's arrivals will outlast its next green. The excess
    waits for as long as that much traffic takes to come, times this."""
    backlog_s: float = 80.0
    backlog_veh: float = 1.0
    """So many more are put down to chance."""
    lasting_weight: float = 1.0
    """At the horizon: how far the learned time for which a lane's queue will last counts."""
    gating_weight: float = 0.7
    """How far that time counts against letting traffic in from outside to a queue that blocks a junction."""
    back_pressure: float = 1.0
    """How far the extra weight of such a queue counts against sending any traffic into it."""
    bus_queue_s: float = 2.0
    """At the horizon: the wait that each vehicle in its lane adds for a bus."""
    blocked_riders_weight: float = 1.0
    """How far the riders in bus lanes that cross the junction upstream add to `spill_weight`."""
    dwell_blocking_share: float = 0.9
    """The part of the traffic behind a bus at a stop that is held there, on a road of one lane."""
    stop_reaching_weight: float = 1.0
    """How far a bus's wait counts while a queue keeps it from its stop."""
    caught_person_s: float = 70.0
    """What it counts for to end a green while a driver is in the dilemma zone."""
    hold_lead: float = 0.8
    """A change is asked for early, by this share of the time for which the gateway is expected to put it off."""
    beam_person_s: float = 120.0
    beam_share: float = 0.3
    """The search tries no change from a state that is worse than the best by this share plus `beam_person_s`."""


COUNTED = Tuning()
INFERRED = Tuning(
    discount_s=200.0,
    start_up_s=0.2,
    stop_s=2.2,
    stop_s_per_kph=0.05,
    turning_room_veh=0.0,
    sneakers_veh=1.2,
    bunching=INFERRED_BUNCHING,
    throat_vps=0.55,
    dispersion=0.12,
    neighbour_weight=0.9,
    neighbour_s=50.0,
    rhythm_weight=3.0,
    rhythm_beyond_s=30.0,
    doubt=0.7,
    bays_spill=True,
    bus_weight=1.3,
    red_ahead_s=6.0,
    queue_weight=2.4,
    backlog_weight=1.2,
    lasting_weight=0.0,
    back_pressure=0.0,
    bus_queue_s=1.0,
    blocked_riders_weight=0.0,
    dwell_blocking_share=0.0,
    stop_reaching_weight=0.0,
    caught_person_s=0.0,
    hold_lead=0.0,
    beam_share=0.0,
)
"""For queues that are inferred from presence. Their length is lost once they fail to clear, so clearing them counts
for more."""
