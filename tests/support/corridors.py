"""Corridors, signals and forecasts to test with."""

from functools import cache
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.corridor.model import Arterial, Corridor
from paxwave.corridor.signal import Approach, Crossing, LaneGroup, Movement, Overlap, Signal, SignalGroup, Source, Stage
from paxwave.signals.controller import Controller
from paxwave.signals.state import SignalState
from paxwave.signals.timing import Timing
from paxwave.v1.traffic_pb2 import Forecast

ROOT = Path(__file__).parents[2]
TWO_SIGNALS = ROOT / "tests/fixtures/two-signals.yaml"
TWO_ARTERIALS = "arterials=[{id: up, signals: [first]}, {id: down, signals: [second]}]"
"""The setting that gives each of those two signals an arterial of its own."""
LEADING_LEFTS = ROOT / "tests/fixtures/leading-lefts.yaml"
BUS_OFFSET, THREE_STAGES, FOUR_STAGES = (
    ROOT / f"scripts/corridors/{name}.yaml" for name in ("bus-offset", "three-stages", "four-stages")
)


@cache
def layout_of(source=TWO_SIGNALS, *settings):
    return layouts(load_corridor(source, settings))[0]


def own_greens(signal, group):
    """By second of the cycle: whether a controller left to its own plan shows the group green."""
    controller, shown = Controller(Timing(signal), 0), []
    for now_s in range(signal.cycle_s):
        controller.step(now_s, None)
        shown.append(controller.state.is_green(group, now_s))
    return np.array(shown)


def edited(folder, *changes):
    """The two-signal corridor with pieces of its text replaced: old, new, old, new..."""
    text = TWO_SIGNALS.read_text()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    path = folder / "corridor.yaml"
    path.write_text(text)
    return path


def forecast(layout, now_s, states=None, queues=None, buses=(), calls=(), gap_s=10, flowing=True):
    """Steady arrivals from outside the arterial, with the given queues, on the signals' own plans."""
    states = states or [SignalState.on_own_plan(timing, now_s) for timing in layout.timings.values()]
    outside_vph = [
        max(0, lanes.spec.volume_vph - sum(layout.feed_vph(f) for f in layout.feeds if f.target == lanes.index))
        for lanes in layout.lanes
    ]
    horizon_s = 2 * layout.longest_cycle_s
    arrivals = np.outer(outside_vph, np.full(horizon_s, flowing / 3600)).astype("<f4")
    made = Forecast(
        arterial_id=layout.id,
        time_s=now_s,
        signals=[state.status() for state in states],
        calls=calls,
        buses=buses,
        arrivals_veh=arrivals.tobytes(),
        horizon_s=horizon_s,
    )
    for lanes in layout.lanes:
        queue_veh = (queues or {}).get(lanes.spec.id, 0)
        flow_vph = lanes.spec.volume_vph
        made.lane_groups.add(
            lane_group_id=lanes.spec.id, queue_veh=queue_veh, flow_vph=flow_vph, gap_s=0 if queue_veh else gap_s
        )
    return made


@st.composite
def signals(draw, name="s", upstream=None, buttons=True):
    """Any valid signal: overlapping, repeated and wrapping stages, permitted greens, uneven clearances, crossings."""
    names = [f"g{k}" for k in range(draw(st.integers(2, 6)))]
    shown = draw(st.lists(st.sets(st.sampled_from(names), min_size=1), min_size=2, max_size=5))
    names = [group for group in names if any(group in stage for stage in shown)]
    groups = tuple(
        SignalGroup(
            id=group,
            min_green_s=draw(st.integers(3, 12)),
            max_green_s=draw(st.none() | st.integers(12, 40)),
            yellow_s=draw(st.sampled_from([3, 3.5, 5])),
            red_clearance_s=draw(st.sampled_from([0, 1, 2.2])),
            walk_s=draw(st.sampled_from([0, 0, 7])),
            pedestrian_clearance_s=draw(st.sampled_from([0, 0, 9])),
            conflicts=tuple(other for other in names if not any({group, other} <= stage for stage in shown)),
        )
        for group in names
    )
    stages = []
    for index, stage in enumerate(shown):
        permitted = draw(st.sets(st.sampled_from(sorted(stage)), max_size=1))
        greens = {"groups": tuple(sorted(stage - permitted)), "permitted": tuple(permitted)}
        stages.append(Stage(id=str(index), **greens, green_s=draw(st.integers(16, 25))))
    lane_groups = tuple(
        LaneGroup(
            id=f"{name}-{group}",
            movements=(Movement(turn="through", group=group, volume_vph=draw(st.integers(0, 700))),),
            sources=(Source(lane_group=upstream, share=0.3, travel_s=20),) if upstream and k < 2 else (),
        )
        for k, group in enumerate(names)
    )
    overlaps = tuple(
        Overlap(id=f"o{k}", groups=tuple(sorted(stage))[:1], after=str(draw(st.integers(0, len(shown) - 1))))
        for k, stage in enumerate(shown[: draw(st.integers(0, 2))])
    )
    crossings = tuple(
        Crossing(id=f"x{k}", group=group, clearance_s=draw(st.integers(3, 20)), volume_pph=60)
        for k, group in enumerate(draw(st.lists(st.sampled_from(names), max_size=2 * buttons)))
    )
    signal = Signal(
        id=name,
        x_m=0,
        y_m=0,
        cycle_s=1,
        offset_s=draw(st.integers(0, 59)),
        coordinated_stage=draw(st.sampled_from([None, "0"])),
        sequence=draw(st.sampled_from(["fixed", "skip", "free"])),
        groups=groups,
        stages=tuple(stages),
        overlaps=overlaps,
        crossings=crossings,
        approaches=(Approach(id=name, length_m=200, lane_groups=lane_groups),),
    )
    return signal.model_copy(update={"cycle_s": sum(stage.green_s for stage in stages) + Timing(signal).lost_s})


@st.composite
def arterials(draw, form="extended"):
    """The layout of one to three such signals, each feeding the next."""
    buttons = form != "plain"  # it settles a cycle ahead, so a later walk gets its plan refused
    chain = [draw(signals("s0", buttons=buttons))]
    for number in range(1, draw(st.integers(1, 3))):
        chain.append(draw(signals(f"s{number}", chain[-1].approaches[0].lane_groups[0].id, buttons)))
    arterial = Arterial(id="a", signals=tuple(signal.id for signal in chain))
    control = {"pairwise": {"form": form, "deadline_s": 0.2}, "horizon": {"background_cycle": draw(st.booleans())}}
    corridor = Corridor(
        version=1, name="any", sumo_config="none", control=control, arterials=(arterial,), signals=chain
    )
    return layouts(corridor)[0]


def made_signal(groups, stages, turns=None, speed_kph=50, **changes):
    """`groups` and `stages` hold the fields of each by id. Each group in `turns` gets a lane with that turn."""
    approaches = tuple(
        Approach(
            id=group,
            length_m=300,
            speed_kph=speed_kph,
            lane_groups=(LaneGroup(id=group, movements=(Movement(turn=turn, group=group, volume_vph=300),)),),
        )
        for group, turn in (turns or {}).items()
    )
    signal = Signal(
        id="s",
        x_m=0,
        y_m=0,
        cycle_s=1,
        groups=[{"id": name, "min_green_s": 5, **fields} for name, fields in groups.items()],
        stages=[{"id": name, "green_s": 20, **fields} for name, fields in stages.items()],
        approaches=approaches,
        **changes,
    )
    return signal.model_copy(update={"cycle_s": sum(s.green_s for s in signal.stages) + Timing(signal).lost_s})


def layout_around(signal):
    arterials = (Arterial(id="a", signals=(signal.id,)),)
    return layouts(Corridor(version=1, name="any", sumo_config="none", arterials=arterials, signals=(signal,)))[0]
