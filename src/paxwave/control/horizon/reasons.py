"""Why a signal holds or changes now: its plan beside the same plan with the opposite choice."""

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.compiled import kernel
from paxwave.control.horizon.claims import Claim
from paxwave.control.horizon.problem import Labels, Problem, Problems
from paxwave.control.horizon.schedules import cost_of
from paxwave.v1.plan_pb2 import Reason

PUT_OFF_S = 5
"""A change is compared with making it this much later."""


def explain(
    problems: Problems, labels: Labels, schedule: Ints, other_stage: int, claims: list[Claim], reason: Reason
) -> None:
    """Compare with changing to `other_stage` now, or with holding if that is -1.

    The problem holds the schedule's trace, and is left with the other's.
    """
    reason.gained_person_s, reason.lost_person_s, chosen, avoided = _compare(problems, labels, schedule, other_stage)
    if not claims:
        return
    (weights, waits_s), (other_weights, other_waits_s) = chosen.tolist(), avoided.tolist()
    for column, claim in (each for each in enumerate(claims) if not each[1].ahead):
        stops = column - len(claims)
        reason.buses.add(
            vehicle_id=claim.key[0],
            vehicle_class=claim.vehicle_class,
            weight_persons=weights[column],
            wait_s=waits_s[column],
            other_wait_s=other_waits_s[column],
            stop_person_s=weights[stops] * waits_s[stops],
            other_stop_person_s=other_weights[stops] * other_waits_s[stops],
        )


@kernel
def _compare(
    problems: Problems, labels: Labels, schedule: Ints, other_stage: int
) -> tuple[float, float, Floats, Floats]:
    """The person-seconds that the schedule gains and loses against the other, and the waits under each."""
    chosen, other = _waits_s(problems[0]), schedule.copy()
    for row in range(len(other)):
        other[row, 0] += PUT_OFF_S if other_stage < 0 else -schedule[0, 0]
    if other_stage >= 0:
        other[0, 1] = other_stage
    cost_of(problems[0], labels, other)
    avoided, gained_s, lost_s = _waits_s(problems[0]), 0.0, 0.0
    for column in range(chosen.shape[1]):
        saved_s = chosen[0, column] * (avoided[1, column] - chosen[1, column])
        gained_s, lost_s = gained_s + max(0.0, saved_s), lost_s + max(0.0, -saved_s)
    return gained_s, lost_s, chosen, avoided


@kernel
def _waits_s(p: Problem) -> Floats:
    """The weight and the discounted waiting of each bus, then each lane, then each crossing. Then the buses' stops."""
    found = np.zeros((2, 2 * p.buses + p.lanes + p.crossings))
    for bus in range(p.buses):
        found[0, bus], found[1, bus] = p.bus_persons[bus], p.bus_wait_s[bus]
        column = p.buses + p.lanes + p.crossings + bus
        found[0, column], found[1, column] = p.bus_stop_person_s[bus], p.bus_stops[bus]
    for lane in range(p.lanes):
        found[0, p.buses + lane] = p.car_persons
    cars_s = found[1, p.buses :]
    for now in range(p.horizon_s):
        for lane in range(p.lanes):
            queue_veh = p.queue_veh[now, lane]
            onward_s = p.price_s[now, lane] * p.departed_veh[now, lane]
            stops_s = p.stop_s[lane] * min(p.arrivals_veh[now, lane], queue_veh)
            cars_s[lane] += p.discount[now] * (queue_veh + onward_s + stops_s)
    for crossing in range(p.crossings):
        column = p.buses + p.lanes + crossing
        found[0, column], found[1, column] = p.pedestrian_persons, p.pedestrian_wait_s[crossing]
    return found
