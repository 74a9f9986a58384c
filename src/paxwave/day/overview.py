"""What a corridor file says of the time of day, in sentences for `check`."""

from collections.abc import Iterator

from paxwave.corridor.hours import HOUR_S, WEEK_S
from paxwave.corridor.model import Corridor
from paxwave.day.periods import has_day
from paxwave.day.plans import signal_under
from paxwave.day.volumes import traffic_at
from paxwave.day.words import in_words

MOST_PLANS_SHOWN = 20


def overview(corridor: Corridor) -> Iterator[str]:
    signals = {signal.id: signal for signal in corridor.signals}
    if corridor.time_zone:
        yield f"Times of day are in {corridor.time_zone}."
    for plan in corridor.timing_plans[:MOST_PLANS_SHOWN]:
        cycles_s = {signal_under(signals[name], own).cycle_s for name, own in plan.signals.items() if not own.free}
        cycles = f"with a cycle of {' or '.join(map(str, sorted(cycles_s)))} s" if cycles_s else "free"
        when = in_words(plan.when) or "when a controller reports its pattern"
        yield f"Plan {plan.id} runs {len(plan.signals)} of {len(signals)} signals {cycles}: {when}."
    if more := len(corridor.timing_plans[MOST_PLANS_SHOWN:]):
        yield f"There are {more} more plans."
    if corridor.volumes:
        share = given_share(corridor, range(HOUR_S // 2, WEEK_S, HOUR_S))
        yield f"The file gives {share:.0%} of the week's traffic by time of day. The rest follows the standard day."
    for arterial in (arterial for arterial in corridor.arterials if arterial.live_hours):
        yield f"Paxwave may drive {arterial.id} only at these times: {in_words(arterial.live_hours)}."


def day_warnings(corridor: Corridor) -> Iterator[str]:
    by_the_clock = has_day(corridor) or any(arterial.live_hours for arterial in corridor.arterials)
    if by_the_clock and not corridor.time_zone:
        yield "The file has times of day but no `time_zone`. On the street, they would be taken as UTC."


def given_share(corridor: Corridor, times_s: range | list[int]) -> float:
    """Of the traffic at these seconds of the week: the part that the file has figures for."""
    moments = [traffic_at(corridor, week_s) for week_s in times_s]
    whole_vph = sum(sum(each.vph.values()) for each in moments)
    given_vph = sum(each.vph[key] for each in moments for key in each.given)
    return given_vph / whole_vph if whole_vph else 1.0
