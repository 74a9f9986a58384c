"""One row for each signal, with all its phases taken together."""

from collections.abc import Sequence

from paxwave.hires.sums import Measures
from paxwave.hires.tables import BLANK, HEALTHY

HEADINGS = (
    "Signal",
    "Hours\nlogged",
    "Arrivals\non green",
    "Cycles with a\nsplit failure",
    "Pedestrian\ndelay s",
    "On red, per\n1,000 vehicles",
    "Detectors\nto check",
)


class Overview:
    headings = HEADINGS

    def __init__(self, periods: int) -> None:
        self.rows: dict[str, list[list[str]]] = {}
        self.spans: list[list[str]] = [[] for _ in range(periods)]
        """Each period's first and last event, to the minute."""

    def add(self, name: str, periods: Sequence[Measures | None]) -> None:
        self.rows[name] = [_cells(each) if each else [BLANK] * (len(HEADINGS) - 1) for each in periods]
        for span, each in zip(self.spans, periods, strict=True):
            if each:
                times = [*span, *(each[key][:16].replace("T", " ") for key in ("first_event", "last_event"))]
                span[:] = min(times), max(times)


def _cells(signal: Measures) -> list[str]:
    def total(measure: str, *keys: str) -> int:
        return sum(each[key] for each in signal[measure].values() for key in keys)

    def ratio(part: float, whole: int, form: str) -> str:
        return format(part / whole, form) if whole else BLANK

    waited_s = sum(each["waits"] * each["mean_s"] for each in signal["pedestrian_delay"].values())
    entered = total("yellow_red_actuations", "green", "yellow", "red")
    return [
        f"{signal['logged_s'] / 3600:,.1f}",
        ratio(total("arrivals_on_green", "on_green"), total("arrivals_on_green", "arrivals"), ".1%"),
        ratio(sum(signal["split_failures"].values()), total("occupancy", "cycles"), ".1%"),
        ratio(waited_s, total("pedestrian_delay", "waits"), ".1f"),
        ratio(1000 * total("yellow_red_actuations", "red"), entered, ".1f"),
        str(sum(health["status"] not in HEALTHY for health in signal["detector_health"].values())),
    ]
