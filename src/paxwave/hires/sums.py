"""A tally's sums, under the keys that `paxwave measures --json` prints."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from paxwave.hires.calls import PREEMPTION, PRIORITY
from paxwave.hires.cycle_measures import NO_OFFSET, OFFSET_STEP_MS, PARTS
from paxwave.hires.phases import TERMINATIONS
from paxwave.hires.tally import Sums, Tally

Measures = dict[str, Any]
COLOURS = ("green", "yellow", "red")
ARRIVAL_TYPE_LIMITS = (0.5, 0.85, 1.15, 1.5, 2.0)
"""The largest platoon ratios of arrival types 1 to 5, as atspm has them from the Highway Capacity Manual."""
PLATOON_PARTS = ("platoon_arrivals", "platoon_on_green", "platoon_green_ms", "platoon_ms")
NONE = Counter[int]()


def total_of(tally: Tally) -> Measures:
    return _measures(tally.totals, tally.bins.values(), tally)


def bin_of(tally: Tally, start_ms: int) -> Measures:
    return _measures(tally.bins[start_ms], [tally.bins[start_ms]], tally)


def _measures(sums: Sums, bins: Iterable[Sums], tally: Tally) -> Measures:
    def by_key(measure: str) -> dict[str, int]:
        return {str(key): amount for key, amount in sorted(sums.get(measure, NONE).items())}

    ended = sorted({phase for name in TERMINATIONS for phase in sums[name]})
    on_green, judged = sums["on_green"], sorted(sums["judged"].items())
    return {
        "events": sums["events"].total(),
        "detector_on": by_key("detector_on"),
        "green_s": {phase: green_ms / 1000 for phase, green_ms in by_key("green_ms").items()},
        "greens": by_key("greens"),
        "invalid_greens": by_key("invalid_greens"),
        "terminations": {str(phase): {name: sums[name][phase] for name in TERMINATIONS} for phase in ended},
        "arrivals_on_green": {
            str(phase): {"arrivals": arrivals, "on_green": on_green[phase], "share": on_green[phase] / arrivals}
            for phase, arrivals in sorted(sums["arrivals"].items())
        },
        "arrivals_left_out": by_key("arrivals_left_out"),
        "split_failures": {str(phase): sums.get("split_failures", NONE)[phase] for phase, _ in judged},
        "occupancy": {
            str(phase): {
                "cycles": cycles,
                "green": sums["green_occupancy"][phase] / (cycles * PARTS),
                "red": sums["red_occupancy"][phase] / (cycles * PARTS),
            }
            for phase, cycles in judged
        },
        "platoon_ratio": _platoon_ratios(bins, tally),
        "pedestrian_delay": {
            phase: {"waits": waits, "mean_s": sums["pedestrian_ms"][int(phase)] / (1000 * waits)}
            for phase, waits in by_key("pedestrian_timed").items()
        },
        "yellow_red_actuations": _yellow_red(sums),
        "priority": _calls(sums, "priority", PRIORITY),
        "preemption": _calls(sums, "preemption", PREEMPTION),
    }


def _platoon_ratios(bins: Iterable[Sums], tally: Tally) -> Measures:
    """Over the bins in which the phase had arrivals. A phase that the log never times has none."""
    parts: dict[int, list[int]] = {}
    for sums in bins:
        for phase in sums["platoon_arrivals"].keys() & tally.timed_phases:
            so_far = parts.get(phase, [0] * len(PLATOON_PARTS))
            parts[phase] = [amount + sums[name][phase] for amount, name in zip(so_far, PLATOON_PARTS, strict=True)]
    return {
        str(phase): {
            "ratio": (ratio := on_green * logged_ms / (arrivals * green_ms)),
            "arrival_type": 1 + bisect_left(ARRIVAL_TYPE_LIMITS, ratio),
            "arrivals": arrivals,
            "on_green": on_green,
            "green_s": green_ms / 1000,
            "of_s": logged_ms / 1000,
        }
        for phase, (arrivals, on_green, green_ms, logged_ms) in sorted(parts.items())
        if green_ms
    }


def _yellow_red(sums: Sums) -> Measures:
    counts = {colour: sums.get(f"actuations_on_{colour}", NONE) for colour in COLOURS}
    return {
        str(phase): {
            **{colour: counts[colour][phase] for colour in COLOURS},
            "from_red_s": {
                str((key - NO_OFFSET) * OFFSET_STEP_MS / 1000): count
                for key, count in sorted(sums.get(f"from_red_{phase}", NONE).items())
            },
        }
        for phase in sorted({phase for each in counts.values() for phase in each})
    }


def _calls(sums: Sums, kind: str, counted: Mapping[str, int]) -> Measures:
    counts, timed = {name: sums.get(name, NONE) for name in counted}, sums.get(f"{kind}_timed", NONE)
    return {
        str(number): {
            **{name: counts[name][number] for name in counted},
            "timed": timed[number],
            "mean_s": sums[f"{kind}_ms"][number] / (1000 * timed[number]) if timed[number] else None,
        }
        for number in sorted({number for each in counts.values() for number in each})
    }
