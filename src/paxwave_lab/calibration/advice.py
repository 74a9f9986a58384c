"""What to do where the twin differs from the street."""

from collections.abc import Iterable, Iterator

from paxwave.control.registry import BASELINE
from paxwave.corridor.model import Corridor
from paxwave_lab.calibration.period import Period
from paxwave_lab.results.calibration import GEH_LIMIT, USUAL_SHARE, Calibration, geh

MOST_NAMED = 5


def advice_on(fit: Calibration, corridor: Corridor, period: Period, imported: bool) -> Iterator[str]:
    """`imported` says that the corridor's `volumes` already have figures for the flows."""
    misses = sorted((flow for flow in fit.flows if not flow.fits), key=lambda flow: -flow.geh)
    unasked = [flow for flow in misses if geh(flow.demand_vph, flow.field_vph) > geh(flow.twin_vph, flow.demand_vph)]
    held = [flow for flow in misses if flow not in unasked and flow.twin_vph < flow.demand_vph]
    if unasked:
        if corridor.sumo_config:
            remedy = "The scenario's route files decide its traffic, so correct those."
        elif period.flags and imported:
            remedy = f"The twin ran the signals' own volumes. To run the counted ones, give {period.flags}."
        else:
            then = f", and give {period.flags}" * bool(period.flags)
            remedy = f"Add the street's with paxwave import counts or import logs{then}."
        yield f"The twin had other volumes than the street, at {_some(f.name for f in unasked)}. {remedy}"
    if held:
        yield (
            f"The twin had the right volumes, but could not carry them, at {_some(f.name for f in held)}. "
            "So it has queues that the street does not. Check the lanes, turn bays and timing there and upstream."
        )
    if hours := [hour.start for hour in fit.hours if hour.share_under_5 < USUAL_SHARE and fit.flows_fit]:
        yield f"Fewer than {USUAL_SHARE:.0%} have a GEH under {GEH_LIMIT} in the hours from {_some(hours)}."
    if greens := [f"phase {green.phase} of {green.controller}" for green in fit.greens if not green.fits]:
        remedy = "Add the plans that ran with paxwave import logs, and check recalls and passage times."
        if fit.strategy != BASELINE:
            remedy = f"The baseline is {fit.strategy}. The street's own controller is the strategy {BASELINE}."
        yield f"Green time differs from the log's for {_some(greens)}. {remedy}"
    for slower in (True, False):
        if routes := [b.route for b in fit.buses if not b.fits and (b.twin_mean_s > b.field_mean_s) == slower]:
            yield (
                f"The twin's buses are {'slower' if slower else 'faster'} than the street's on {_some(routes)}. If the "
                f"traffic and the greens agree, {'shorten' if slower else 'lengthen'} the stops' dwell_s."
            )


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join(listed[:MOST_NAMED]) + f" and {len(listed) - MOST_NAMED} more" * (len(listed) > MOST_NAMED)
