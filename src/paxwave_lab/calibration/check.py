"""Is the twin like the street?"""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from paxwave.corridor.model import Corridor
from paxwave_lab.calibration import fits
from paxwave_lab.calibration.advice import advice_on
from paxwave_lab.calibration.period import period_of
from paxwave_lab.calibration.street import Street, filed_flows
from paxwave_lab.calibration.twin_record import Recorder
from paxwave_lab.results.calibration import Calibration
from paxwave_lab.twin.scenario import prepare_scenario


def calibrate(corridor: Corridor, street: Street, strategy: str, folders: Sequence[Path]) -> Calibration | None:
    """`folders` hold the runs of one strategy. None if nothing is known of the street at the times that they ran."""
    filed, drawn = list(filed_flows(corridor)), not corridor.sumo_config
    if not filed and not street.sources:
        return None
    with tempfile.TemporaryDirectory() as scratch:
        scenario = prepare_scenario(corridor, 0, Path(scratch))
    period = period_of(scenario, street if street.flows else replace(street, flows=filed), drawn)
    field = fits.field_flows([*street.flows, *filed], period.windows)
    if not field and not street.sources:
        return None
    runs = list(map(Recorder(scenario, drawn).read, folders))
    order = {signal.id: at for at, signal in enumerate(corridor.signals)}
    fit = Calibration(
        strategy=strategy,
        period=period.words,
        sources=list(dict.fromkeys([*street.sources, *(flow.source for flow, _ in field if flow.in_file)])),
        flows=sorted(fits.flow_fits(field, runs, corridor), key=lambda flow: order[flow.signal]),
        hours=fits.hour_fits(field, runs),
        greens=list(fits.green_fits(street.greens, period.windows, runs)),
        buses=list(fits.bus_fits(street.passages, period, runs, scenario.corridor)),
    )
    imported = any(flow.vph.over(period.windows) for flow in filed)
    fit.advice = list(advice_on(fit, corridor, period, imported))
    fit.notes = list(dict.fromkeys([*_notes(fit, street, field, corridor), *street.notes]))
    return fit


def _notes(fit: Calibration, street: Street, field: fits.Field, corridor: Corridor) -> Iterator[str]:
    if street.flows and all(flow.in_file for flow, _ in field):
        yield "The counts and logs have no traffic for these hours. Give a --day and --hours that they cover."
    if street.passages and not fit.buses:
        yield "The positions have no bus for these hours on this kind of day, or the twin had none."
    if corridor.twin.start and not corridor.sumo_config and any(flow.in_file for flow, _ in field):
        yield (
            "The twin was given these same volumes, so this shows only that it carries them. For a stricter test, "
            "give --counts or --log from another day."
        )
    if any(flow.level == "lane_groups" for flow in fit.flows):
        yield "A log does not show where vehicles turn, so its flows are for the lane groups that its channels count."
    if any(flow.level == "approach" for flow in fit.flows):
        yield "A log does not show where vehicles turn, so volumes that came from logs are compared by approach."
    if fit.flows and (missing := len(corridor.signals) - len({flow.signal for flow in fit.flows})):
        yield f"Nothing was counted at {missing} of the {len(corridor.signals)} signals, so the twin is untested there."
