"""A survey of logs in the form that `paxwave import logs --json` prints, and as a detector table."""

import csv
import io
from typing import Any

import numpy as np

from paxwave.corridor.signal import Signal
from paxwave.survey import filing
from paxwave.survey.channels import LIKELY, Function
from paxwave.survey.counters import BY_WORTH
from paxwave.survey.findings import Findings
from paxwave.survey.logs import Survey

Document = dict[str, Any]
ATSPM_NAMES: dict[Function, str] = {
    "presence": "Presence",
    "count": "Stopbar Count",
    "advance": "Advance",
    "yellow_red": "Yellow_Red",
}


def document(survey: Survey) -> Document:
    now = {signal.id: signal for signal in survey.corridor.signals}
    signals = {signal.id: _signal(survey, each, now[signal.id]) for each in survey.found for signal in each.signals}
    return {"signals": signals, "notes": survey.notes}


def detector_table(survey: Survey) -> str:
    """The channels whose phase is likely, in the form that `--detectors` reads."""
    rows = csv.writer(text := io.StringIO(), lineterminator="\n")
    rows.writerow(("DeviceId", "Phase", "Parameter", "Function"))
    for found in survey.found:
        for number, each in sorted(found.channels.items()):
            if each.function and each.phase_confidence >= LIKELY:
                rows.writerow((found.controller_id, each.phase, number, ATSPM_NAMES[each.function]))
    return text.getvalue()


def _signal(survey: Survey, found: Findings, signal: Signal) -> Document:
    counters = sorted(found.volumes.counters if found.volumes else (), key=lambda each: BY_WORTH.index(each.function))
    counted: dict[str, dict[str, float]] = {approach.id: {} for approach in signal.approaches}
    for (approach_id, turn), vph in found.volumes.vph.items() if found.volumes else ():
        if approach_id in counted:
            counted[approach_id][turn] = round(float(np.nanmean(vph)), 1)
    best = {name: each for each in counters for name in each.lane_groups}
    return {
        "controller": found.controller_id,
        "logged_s": round(float(found.logged.lengths_s.sum()), 1),
        "channels": {
            str(number): {
                "actuations": each.actuations,
                "phase": each.phase,
                "possible_phases": each.phases,
                "phase_confidence": round(each.phase_confidence, 2),
                "function": each.function,
                "function_confidence": round(each.function_confidence, 2),
            }
            for number, each in sorted(found.channels.items())
        },
        "disagreements": [each._asdict() for each in found.disagreements],
        "channels_added": found.wired.get(signal.id, {}),
        "mean_vph": {name: turns for name, turns in counted.items() if turns},
        "counted_by": {
            group.id: {
                "function": each.function,
                "channels": sorted(source.channel for source in each.sources),
                "approaches": each.approaches,
            }
            for approach in signal.approaches
            for group in approach.lane_groups
            if (each := best.get(group.id))
        },
        "plans": [
            {"name": ran.name, "cycle_s": ran.cycle_s or None, "basis": ran.basis}
            | ran.plan.model_dump(mode="json", include={"pattern", "offset_s", "splits_s", "free"})
            | {"when": [hours.model_dump(mode="json") for hours in when]}
            for ran, when in zip(found.plans, filing.schedule(found.plans, survey.clock), strict=True)
        ],
        "assumed": list(signal.assumed),
        "notes": found.notes,
    }
