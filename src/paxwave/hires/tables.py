"""A signal's measures as tables of text, for the terminal and the page alike."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from paxwave.hires.phases import TERMINATIONS
from paxwave.hires.sums import Measures

BLANK = "-"
HEALTHY = ("good", "unknown")


class TextTable(NamedTuple):
    headings: tuple[str, ...]
    """The first is over the rows' keys. A new line shows where a narrow column may break."""
    rows: dict[str, list[str]]


def greens_table(sums: Measures) -> TextTable:
    def row(phase: str) -> list[str]:
        greens, green_s = sums["greens"].get(phase, 0), sums["green_s"].get(phase, 0)
        return [
            f"{greens:,}",
            f"{sums['invalid_greens'].get(phase, 0):,}",
            f"{green_s:,.1f}",
            f"{green_s / greens:.1f}" if greens else BLANK,
            *(f"{sums['terminations'].get(phase, {}).get(name, 0):,}" for name in TERMINATIONS),
            *_cells(sums["arrivals_on_green"].get(phase), arrivals=",", share=".1%"),
        ]

    headings = ("Phase", "Greens", "Invalid", "Green s", "Mean s", "Gap\nout", "Max\nout", "Force\noff")
    keys = _keys(sums, "greens", "invalid_greens", "terminations", "arrivals_on_green")
    return _table((*headings, "Arrivals", "On\ngreen"), keys, row)


def service_table(sums: Measures) -> TextTable:
    """How well each phase served the people who came."""

    def row(phase: str) -> list[str]:
        failures, waited = sums["split_failures"].get(phase), sums["pedestrian_delay"].get(phase)
        return [
            BLANK if failures is None else f"{failures:,}",
            *_cells(sums["occupancy"].get(phase), cycles=","),
            *_cells(sums["platoon_ratio"].get(phase), ratio=".2f"),
            *_cells(sums["yellow_red_actuations"].get(phase), yellow=",", red=","),
            *([f"{waited['waits']:,}", f"{waited['mean_s']:.1f} s"] if waited else [BLANK, BLANK]),
        ]

    headings = ("Phase", "Split\nfailures", "Cycles\njudged", "Platoon\nratio", "On\nyellow", "On\nred")
    keys = _keys(sums, "split_failures", "platoon_ratio", "yellow_red_actuations", "pedestrian_delay")
    return _table((*headings, "Ped.\nwaits", "Ped.\ndelay"), keys, row)


def priority_table(sums: Measures) -> TextTable:
    headings = ("Priority\ninput", "Check\nins", "Early\ngreens", "Extensions", "Check\nouts", "Mean\ncall s")
    forms = {"check_ins": ",", "early_greens": ",", "extensions": ",", "check_outs": ",", "mean_s": ".1f"}
    return _table(headings, sums["priority"], lambda number: _cells(sums["priority"][number], **forms))


def preemption_table(sums: Measures) -> TextTable:
    headings, calls = ("Pre-emption\ninput", "Calls", "Entries", "Mean\ncall s"), sums["preemption"]
    return _table(headings, calls, lambda number: _cells(calls[number], calls=",", entries=",", mean_s=".1f"))


def detector_table(signal: Measures) -> TextTable:
    def row(channel: str) -> list[str]:
        count, health = signal["detector_on"].get(channel, 0), signal["detector_health"][channel]
        return [
            health["status"].replace("_", " "),
            f"{count:,}",
            f"{3600 * count / signal['logged_s']:,.0f}" if signal["logged_s"] else BLANK,
            *_cells(health, longest_on_s=",.1f", missed_offs=","),
        ]

    headings = ("Detector", "Health", "Count", "An hour", "Longest on s", "Missed offs")
    unmapped = {channel for channel, health in signal["detector_health"].items() if health["mapped"] is False}
    rows = {each + " (not in the map)" * (each in unmapped): row(each) for each in signal["detector_health"]}
    return TextTable(headings, rows)


def _table(headings: tuple[str, ...], keys: Iterable[str], row: Callable[[str], list[str]]) -> TextTable:
    return TextTable(headings, {key: row(key) for key in keys})


def _keys(sums: Measures, *measures: str) -> list[str]:
    return sorted({key for measure in measures for key in sums[measure]}, key=int)


def _cells(values: Mapping[str, Any] | None, **forms: str) -> list[str]:
    return [BLANK if not values or values[key] is None else format(values[key], form) for key, form in forms.items()]
