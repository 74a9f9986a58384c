"""What it costs to send a vehicle on into a jam, which is a queue that has been blocking other traffic."""

from paxwave.compiled import inner_kernel
from paxwave.control.horizon.problem import Problem

BEYOND_HORIZON_S = 45.0
"""What one more vehicle adds to the guess at the horizon, in a queue of about a dozen."""


@inner_kernel
def gate(p: Problem, lane: int, jam_s: float, jam_cars: float) -> None:
    """Charge what leaves a lane for the jams that it joins. Both figures are means over where its traffic goes.

    A vehicle takes on the jam's extra weight from when it leaves. Without that, moving it from one jam to the next
    would seem to gain as much as letting it out. One from an entry road also pays for as long as the jam will last.
    """
    if not (jam_s or jam_cars) or not p.looks_beyond:
        return
    extra_cars, end = p.tuning.back_pressure * jam_cars, p.horizon_s
    beyond_s = p.tuning.gating_weight * p.entering[lane] * jam_s + extra_cars * BEYOND_HORIZON_S
    for second in range(end):
        until_end_s = extra_cars * (p.discounted_s[end] - p.discounted_s[second])
        p.price_s[second, lane] += (until_end_s + beyond_s * p.discount[end]) / p.discount[second]
