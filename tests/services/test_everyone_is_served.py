"""Whoever calls, and however, is served under every strategy. So is whoever cannot call."""

from dataclasses import replace

import pytest

from support.corridors import made_signal
from support.junction import Junction

STRATEGIES = ["horizon", "actuated", "tsp", "pairwise", "bands", "curves"]
BUSY_MAIN = [
    (loop, t + s, not s) for loop in ("main/stop-bar/0", "main/advance/0") for t in range(0, 400, 2) for s in (0, 0.5)
]
ROADS = {"main": "through", "side": "through"}


def three_stages(third_group=None, third_stage=None, **changes):
    groups = {"main": {}, "side": {}} | ({} if third_group is None else {"third": third_group})
    stages = {"1": {"groups": ["main"]}, "2": {"groups": ["side"]}, "3": third_stage or {"groups": ["third"]}}
    return made_signal(groups, stages, changes.pop("turns", ROADS), **{"sequence": "free"} | changes)


def with_controller(third_phase):
    phases = [{"groups": ["main"]}, {"groups": ["side"]}, third_phase]
    phases = [
        {"number": k, "ring": 1, "barrier": k, "min_green_s": 5, "split_s": 24} | p for k, p in enumerate(phases, 1)
    ]
    return {"id": "c", "cycle_s": 72, "phases": phases, "stages": {"1": [1], "2": [2], "3": [3]}}


DETECTED = ROADS | {"third": "through"}
UNSEEN = {
    "a group with no detector": three_stages({}),
    "a group on recall": three_stages({"recall": True}, turns=DETECTED),
    "a walk with no button": three_stages({"walk_s": 5, "pedestrian_clearance_s": 5}, turns=DETECTED),
    "a stage with no group": three_stages(None, {"min_green_s": 10}),
    "a stage on recall": three_stages(None, {"groups": ["main"], "recall": True}),
    "a phase on recall": three_stages(
        {}, turns=DETECTED, controller=with_controller({"groups": ["third"], "recall": "min"})
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("who", UNSEEN)
def test_whoever_cannot_call_is_served_again_and_again(who, strategy):
    junction, served_s = Junction(UNSEEN[who], strategy), [0]
    for now_s in range(1, 400):
        if junction.run(now_s, *BUSY_MAIN).controller.state.stage == 2:
            served_s.append(now_s)
    assert max(b - a for a, b in zip(served_s, [*served_s[1:], 400], strict=True)) <= 120 + 20
    assert junction.refused == []


@pytest.mark.parametrize("strategy", ["horizon", "actuated"])
def test_a_button_is_answered_and_nobody_is_stopped_without_one(strategy):
    junction = Junction(three_stages({"button": True, "yellow_s": 0}), strategy).run(150, *BUSY_MAIN)
    assert junction.greens("third") == []
    junction.controller.push("third", 150)
    ((start_s, _),) = junction.run(400, *BUSY_MAIN).greens("third")
    assert 150 < start_s <= 150 + junction.controller.state.timing.signal.cycle_s
    assert "third" not in junction.calls


def resting_in_main(**changes):
    return Junction(three_stages({}, turns=DETECTED, **changes), lambda now_s: "1")


def test_a_call_at_red_outlives_a_detector_that_loses_the_cyclist():
    junction = resting_in_main().run(100, ("side/stop-bar/0", 30.2, True), ("side/stop-bar/0", 30.6, False))
    assert junction.calls == {"side": 31}
    junction.run(200)
    assert junction.refused[0] == "longest_wait"
    assert len(junction.greens("side")) == 1
    assert junction.calls == {}


def test_a_vehicle_that_leaves_on_the_yellow_leaves_no_call():
    junction = Junction(three_stages({}, turns=DETECTED), lambda now_s: "1" if now_s < 20 else "2")
    assert junction.run(22, ("main/stop-bar/0", 20.5, True)).calls == {"main": 21}
    assert junction.run(40, ("main/stop-bar/0", 22.5, False)).calls == {}


def test_the_controllers_own_call_is_a_call():
    junction = resting_in_main().run(50)
    junction.controller.state = replace(junction.controller.state, called_since_s={"third": 48})
    assert junction.run(60).calls == {"third": 48}


def test_a_pedestrians_wait_counts_from_the_push_and_not_from_the_end_of_the_green():
    signal = three_stages({}, turns=DETECTED, crossings=[{"id": "x", "group": "main", "clearance_s": 10}])
    junction = Junction(signal, lambda now_s: "1" if now_s < 110 else "2").run(10)
    junction.controller.push("x", 10)
    assert junction.run(115).calls == {"main": 10}
    assert junction.run(200).greens("x")[0][0] <= 10 + 120 + 40


def test_skip_never_passes_over_a_recall():
    signal = three_stages({"recall": True}, turns=DETECTED, sequence="skip")
    junction = Junction(signal, lambda now_s: "2" if now_s < 30 else "1").run(40)
    assert junction.refused[0] == "sequence"


def test_a_signal_that_does_not_serve_a_call_is_reported_and_handed_back():
    junction = Junction(three_stages({}, turns=DETECTED), "actuated").run(5)
    junction.obeys = False
    junction.run(1300, ("side/stop-bar/0", 29.5, True))
    (fault_s, fault), *_ = ((report.time_s, fault) for report in junction.reports for fault in report.faults)
    assert (fault_s, fault.kind) == (30 + 120 + 90 + 1, "unserved_call")
    assert "side" in fault.detail
    assert not any(junction.commands[now_s] for now_s in range(fault_s, fault_s + 900))
    assert junction.commands[fault_s + 900]


def test_a_wait_behind_a_train_is_no_fault():
    junction = Junction(three_stages({}, turns=DETECTED), "actuated").run(5)
    junction.obeys, junction.obstacle = False, "pre-emption"
    junction.run(400, ("side/stop-bar/0", 29.5, True))
    junction.obeys, junction.obstacle = True, None
    assert junction.run(450).greens("side")
    assert not any(report.faults for report in junction.reports)


@pytest.mark.parametrize("strategy", ["fixed", "actuated", "pairwise"])
def test_offsets_count_from_the_controllers_cycle_zero(strategy):
    def last_end_s(cycle_zero_s):
        signal = made_signal(
            {"main": {}, "side": {"recall": True}},
            {"1": {"groups": ["main"]}, "2": {"groups": ["side"]}},
            ROADS,
            coordinated_stage="1",
        )
        junction = Junction(signal, strategy, cycle_zero_s).run(600)
        return junction.greens("main")[-2][1], signal.cycle_s

    (usual_s, cycle_s), (shifted_s, _) = last_end_s(0), last_end_s(-86400 + 17)
    own_split_s = 2 * (strategy == "pairwise")  # it keeps the cycle, but moves the splits
    assert (shifted_s - usual_s) % cycle_s == pytest.approx((-86400 + 17) % cycle_s, abs=own_split_s)
