"""Compare a predictor that restarts every ten minutes, with and without a snapshot, in the San Pablo twin."""

import argparse

import numpy as np

from paxwave.corridor.files import load_corridor
from paxwave_lab.bench.restarts import Restart, measure

RESTARTS: tuple[Restart, ...] = ("afresh", "snapshot", "never")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sensors", default="ideal", help="a layout of detectors")
    parser.add_argument("--strategy", default="horizon")
    parser.add_argument("--seeds", type=int, default=3)
    asked = parser.parse_args()
    corridor = load_corridor("san-pablo", [f"sensors.layout={asked.sensors}"])
    print("Restart    Flow error (veh/h)  Queue error (veh)  Person delay (s)  Delay by seed")
    for restart in RESTARTS:
        results = [measure(corridor, asked.strategy, seed, restart) for seed in range(1, asked.seeds + 1)]
        flow_vph, queue_veh, delay_s = np.mean(results, axis=0)
        by_seed = (f"{result.person_delay_s:.1f}" for result in results)
        print(f"{restart:9}  {flow_vph:18.1f}  {queue_veh:17.2f}  {delay_s:16.1f} ", *by_seed, flush=True)


if __name__ == "__main__":
    main()
