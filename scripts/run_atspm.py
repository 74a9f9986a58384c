"""Run atspm 2.6.1 on a log, and write each of its measures to a folder. This needs atspm's Python, not Paxwave's."""

import sys

from atspm import SignalDataProcessor  # type: ignore[import-not-found]

MEASURES = {
    "has_data": {"no_data_min": 5, "min_data_points": 3},
    "actuations": {},
    "terminations": {},
    "arrival_on_green": {"latency_offset_seconds": 0},
    "platoon_ratio": {},
    "split_failures": {
        "red_time": 5,
        "red_occupancy_threshold": 0.8,
        "green_occupancy_threshold": 0.8,
        "by_approach": True,
        "by_cycle": False,
    },
    "yellow_red": {"latency_offset_seconds": 0},
    "timeline": {"min_duration": 0, "cushion_time": 1, "max_event_gap_seconds": None},
    "ped_delay": {},
}

log, detectors, folder, file_format, *left_out = sys.argv[1:]
SignalDataProcessor(
    raw_data=log,
    detector_config=detectors,
    bin_size=15,
    output_dir=folder,
    output_format=file_format,
    output_to_separate_folders=False,
    output_file_prefix="",
    remove_incomplete=False,
    verbose=0,
    controller_type="maxtime",
    aggregations=[{"name": name, "params": params} for name, params in MEASURES.items() if name not in left_out],
).run()
