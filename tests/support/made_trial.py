"""A made-up trial at one signal, in which every vehicle's delay is known. It shares no code with the estimate."""

import random
from datetime import datetime
from zoneinfo import ZoneInfo

from paxwave.corridor.files import load_corridor
from paxwave.trial.design import Design, draw_blocks
from paxwave.trial.file import Trial
from paxwave_lab.evaluation.sources import Sources
from support.corridors import TWO_SIGNALS

ZONE = ZoneInfo("America/Los_Angeles")
START_S = round(datetime(2027, 11, 7, tzinfo=ZONE).timestamp())
"""The clocks go back two hours later."""
CORRIDOR = load_corridor(TWO_SIGNALS, ["sensors.layout=stop_bar", f"time_zone={ZONE.key}"])
LANES = {"second-eb": (1, 1, 550), "second-wb": (1, 2, 300), "second-nb": (2, 3, 100)}
"""Its phase, channel and flow."""
HEADWAY_S, CLEARANCE_S, STOP_S = 2.1, 5, 3


def made_trial(folder, greens_s, hours=8, seed=1, demand=lambda time_s: 1, bus_wait_s=(10, 40)):
    """`greens_s` and `bus_wait_s` are on and off. Returns the sources, and the mean wait of a car on and off."""
    draw, end_s = random.Random(seed), START_S + 3600 * hours
    blocks = draw_blocks(Design(1, 1800, seed), ZONE, START_S).until(end_s)
    events, greens, now_s = [], {1: [], 2: []}, START_S
    while now_s < end_s:
        for phase, green_s in zip((1, 2), greens_s[not blocks.at(now_s).on], strict=True):
            greens[phase].append((now_s + 2, now_s + green_s + 2))
            events += [(now_s, 1, phase), (now_s + green_s, 8, phase), (now_s + green_s + 3, 10, phase)]
            now_s += green_s + CLEARANCE_S
    waits_s = [], []
    for phase, channel, flow_vph in LANES.values():
        arrives_s, leaves_s, spells, usable = START_S, 0, [], iter(greens[phase])
        from_s, to_s = next(usable)
        while (arrives_s := arrives_s + draw.expovariate(flow_vph / 3600 * demand(arrives_s - START_S))) < end_s - 200:
            leaves_s = max(arrives_s, leaves_s + HEADWAY_S, from_s)
            while leaves_s > to_s:
                from_s, to_s = next(usable, (end_s, 2 * end_s))
                leaves_s = max(leaves_s, from_s)
            if arrives_s - blocks.at(arrives_s).start_s > 300:
                waits_s[not blocks.at(arrives_s).on].append(leaves_s - arrives_s + STOP_S * (leaves_s > arrives_s))
            if spells and arrives_s - 1 < spells[-1][1]:
                spells[-1][1] = leaves_s + 0.4
            else:
                spells.append([arrives_s - 1, leaves_s + 0.4])
        events += [(time_s, code, channel) for spell in spells for time_s, code in zip(spell, (82, 81), strict=True)]
    rows = [f"{local(time_s)},second,{code},{parameter}" for time_s, code, parameter in sorted(events)]
    (folder / "events.csv").write_text("\n".join(["TimeStamp,DeviceId,EventId,Parameter", *rows]))
    (folder / "positions.csv").write_text("\n".join(_positions(blocks, bus_wait_s, draw)))
    channels = {f"{name}/stop-bar": (channel,) for name, (_, channel, _) in LANES.items()}
    sources = Sources(Trial("main", blocks), [folder / "events.csv"], channels=channels)
    return sources, [sum(each) / len(each) for each in waits_s]


def local(time_s):
    return f"{datetime.fromtimestamp(time_s, ZONE):%Y-%m-%d %H:%M:%S.%f}"[:-5]


def _positions(blocks, wait_s, draw):
    """One bus runs the 800 m of east-1 at 12.5 m/s every five minutes. It dwells and waits at 400 m."""
    yield "vehicle_id,timestamp,route_id,load,x_m,y_m"
    for start_s in range(START_S, blocks.end_s - 300, 300):
        stands_s = 20 + wait_s[not blocks.at(start_s).on] * draw.uniform(0.5, 1.5)
        for after_s in range(draw.randrange(30), int(64 + stands_s), 30):
            at_m = 12.5 * (after_s - min(stands_s, max(0, after_s - 32)))
            moment = datetime.fromtimestamp(start_s + after_s, ZONE).isoformat()
            yield f"bus,{moment},east-1,30,{at_m - 250 + draw.gauss(0, 5):.1f},{draw.gauss(0, 5):.1f}"
