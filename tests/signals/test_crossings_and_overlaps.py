import pytest

from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave.signals import guard
from paxwave.signals.controller import Controller
from paxwave.signals.monitor import Monitor
from paxwave.signals.state import Colour, SignalState
from paxwave.v1.plan_pb2 import Plan, PlanStep
from support.corridors import edited, layout_of

CROSSING = "crossings: [{id: walk, group: nb, leg: west, walk_s: 7, clearance_s: 13}]"
OVERLAP = "overlaps: [{id: eb-only, groups: [eb], after: main}]"


def first_with(folder, line):
    return edited(folder, "    approaches:", f"    {line}\n    approaches:")


@pytest.fixture
def timing(tmp_path):
    return layout_of(first_with(tmp_path, f"{CROSSING}\n    {OVERLAP}")).timings["first"]


def letters(timing, pushes_s, seconds=120, commanded=None):
    controller, rows = Controller(timing, 0), []
    for now_s in range(seconds):
        if now_s in pushes_s:
            controller.push("walk", now_s)
        controller.step(now_s, commanded)
        rows.append(controller.colours(now_s))
    return ("".join(row[name] for row in rows) for name in ("nb", "walk"))


def test_without_a_push_there_is_no_walk(timing):
    group, crossing = letters(timing, [])
    assert (group[:60].count("G"), set(crossing)) == (16, {"r"})


def test_a_push_brings_a_walk_with_the_next_green_and_holds_it_until_clear(timing):
    group, crossing = letters(timing, [5])
    assert crossing == "r" * 40 + "G" * 7 + "y" * 13 + "r" * 60
    assert group[39:61] == "r" + "G" * 20 + "y"


def test_a_push_during_a_green_that_never_ends_is_served_at_the_longest_wait(timing):
    _, crossing = letters(timing, [30], seconds=200, commanded=timing.stage_index["cross"])
    assert crossing.index("G") == 30 + 120


def test_the_guard_refuses_to_cut_a_walk_short(timing):
    controller = Controller(timing, 0)
    controller.push("walk", 0)
    for now_s in range(45):
        controller.step(now_s, None)
    state = SignalState.from_status(timing, controller.state.status())

    def refusal(end_s):
        steps = [PlanStep(stage_id="cross", end_s=end_s), PlanStep(stage_id="main", end_s=99)]
        return guard.refusal(Plan(issued_s=45, expires_s=99, steps=steps), state, 45, None)

    assert refusal(59).rule == "pedestrian"
    assert refusal(60) is None


def test_the_monitor_sees_a_short_walk_a_missing_clearance_and_a_walk_against_traffic(timing):
    monitor, red = Monitor(timing), dict.fromkeys([*timing.min_green_s, "walk"], Colour.RED)
    monitor.see(0, red | {"walk": Colour.PROTECTED})
    monitor.see(3, red)
    faults = [fault.split("crossing walk ")[1] for fault in monitor.violations]
    assert faults == ["is in use without nb green", "had 3 s of walk", "had 0 s of clearance"]


def test_in_a_fixed_order_an_overlap_lies_between_two_stages(timing):
    def followers(stage_id):
        state = SignalState(timing, timing.stage_index[stage_id], 0, 0, dict.fromkeys(timing.min_green_s, 0))
        return {name for name, stage in timing.stage_index.items() if guard.may_follow(stage, state, {}, 30)}

    assert (followers("main"), followers("eb-only"), followers("left")) == ({"left", "eb-only"}, {"left"}, {"cross"})


def test_the_own_plan_leaves_an_overlap_as_soon_as_it_may(timing):
    controller, stages = Controller(timing, 12), []
    for now_s in range(12, 30):
        controller.step(now_s, timing.stage_index["eb-only"] if now_s == 12 else None)
        stages.append(timing.stage_ids[controller.state.stage])
    assert stages[:6] == ["eb-only"] * 5 + ["left"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (CROSSING.replace("group: nb", "group: eb"), "sends group 'eb' over crossing 'walk'"),
        (CROSSING.replace("group: nb", "group: bn"), "there is no signal group 'bn'"),
        (CROSSING.replace("west", "side"), "`leg` must name the road that it crosses"),
        (CROSSING.replace("id: walk", "id: nb"), "'nb' appears twice"),
        (OVERLAP.replace("[eb]", "[eb, nb]"), "shows conflicting groups 'eb' and 'nb'"),
        (OVERLAP.replace("after: main", "after: mian"), "there is no stage 'mian'"),
    ],
)
def test_unsafe_or_unknown_parts_are_named(tmp_path, line, cause):
    with pytest.raises(InputError, match=cause):
        load_corridor(first_with(tmp_path, line))
