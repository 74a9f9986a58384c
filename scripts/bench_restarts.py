"""Compare a predictor that restarts every ten minutes, with and without a snapshot, in the San Pablo twin."""

import argparse

from paxwave.corridor.files import load_corridor
from paxwave_lab.bench.restarts import measure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sensors", default="ideal", help="a layout of detectors")
    parser.add_argument("--seeds", type=int, default=2)
    asked = parser.parse_args()
    corridor = load_corridor("san-pablo", [f"sensors.layout={asked.sensors}"])
    print("Seed  Strategy  Restart   Flow error (veh/h)  Queue error (veh)")
    for seed in range(1, asked.seeds + 1):
        for (strategy, restart), errors in measure(corridor, seed).items():
            print(f"{seed:4}  {strategy:8}  {restart:8}  {errors.flow_vph:18.1f}  {errors.queue_veh:17.2f}", flush=True)


if __name__ == "__main__":
    main()
