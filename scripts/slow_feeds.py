"""How much of the bus riders' gain under `horizon` is kept when positions are slow.

The gain is the fall in their delay against `controller`, with fast positions and the same detectors. Runs that are
already in the folder are used again, so the script can be stopped and started.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy import stats

from paxwave.arrays import Floats
from paxwave.corridor.files import load_corridor
from paxwave_lab.results.summary import Summary
from paxwave_lab.twin.run import simulate

FAST = ("sensors.bus_position_period_s=10", "sensors.bus_position_age_s=3")
SLOW = ("sensors.bus_position_period_s=30", "sensors.bus_position_age_s=15")
CASES = {
    "controller": ("controller", SLOW),
    "fast": ("horizon", FAST),
    "slow": ("horizon", SLOW),
    "slow-inside": ("horizon", (*SLOW, "bus_routes.*.upstream_m=0")),
    "none": ("horizon", ("sensors.bus_position_age_s=1000000",)),
}
"""`slow-inside` follows no bus upstream of the corridor. Under `none`, no position arrives before the run ends."""


def run(corridor: str, layout: str, case: str, seed: int, out: Path) -> Summary:
    strategy, settings = CASES[case]
    if (stored := out / case / str(seed) / "summary.json").exists():
        return Summary.model_validate_json(stored.read_bytes())
    return simulate(load_corridor(corridor, (f"sensors.layout={layout}", *settings)), strategy, seed, stored.parent)


def kept(base_s: Floats, fast_s: Floats, slow_s: Floats) -> str:
    """The 95% interval comes from drawing seeds again, with replacement."""

    def share(base_s: Floats, fast_s: Floats, slow_s: Floats, axis: int = -1) -> Floats:
        return np.asarray((base_s - slow_s).mean(axis) / (base_s - fast_s).mean(axis))

    found = stats.bootstrap((base_s, fast_s, slow_s), share, paired=True, method="percentile", rng=1)
    low, high = found.confidence_interval
    return f"{share(base_s, fast_s, slow_s):.0%} ({low:.0%} to {high:.0%})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corridor", default="san-pablo")
    parser.add_argument("--layout", default="typical")
    parser.add_argument("--seeds", type=int, default=12, help="how many, at least 2")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--cases", default=",".join(CASES), help="some of " + ", ".join(CASES))
    parser.add_argument("--out", type=Path, default=Path("out/slow-feeds"))
    asked = parser.parse_args()
    runs: dict[str, list[Summary]] = {case: [] for case in ("controller", "fast", *asked.cases.split(","))}
    for seed in range(asked.first_seed, asked.first_seed + asked.seeds):
        for case, summaries in runs.items():
            summaries.append(run(asked.corridor, asked.layout, case, seed, asked.out / asked.layout))
    bus_s = {case: np.array([each.bus_delay_s for each in summaries]) for case, summaries in runs.items()}
    bases = [base for base in ("controller", "none") if base in runs]
    print("| Case | Bus delay (s) | Person delay (s) | Warnings |", *(f"Kept, against {base} |" for base in bases))
    print("|---" + "|--:" * (3 + len(bases)) + "|")
    for case, summaries in runs.items():
        person_s = np.array([each.person_delay_s for each in summaries]).mean()
        shares = [kept(bus_s[base], bus_s["fast"], bus_s[case]) * (case not in (base, "controller")) for base in bases]
        warnings = sum(len(each.warnings) for each in summaries)
        print(f"| {case} | {bus_s[case].mean():.1f} | {person_s:.1f} | {warnings} |", *(f"{each} |" for each in shares))


if __name__ == "__main__":
    main()
