import numpy as np
import pytest

from paxwave.control.splits import Splits
from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave.planning.clearance import Clearance
from paxwave.planning.methods import plan
from paxwave.planning.reliable import plan_reliable
from paxwave_optimizer.deadlines import countdown
from support.corridors import THREE_STAGES, layout_of


def planned(*settings):
    layout = layout_of(THREE_STAGES, *(f"control.reliable.{setting}" for setting in settings))
    (signal,), (found,) = plan_reliable(layout)
    return signal, found, Clearance(Splits(layout, layout.signals[0]), layout.corridor.control.reliable)


def every_split(longest_s):
    greens_s = np.mgrid[20:70, 10:20, 20:60].reshape(3, -1).T.astype(float)
    return greens_s[greens_s.sum(axis=1) + 9 <= longest_s]


@pytest.mark.parametrize(("by_chance", "tolerance"), [(False, 0.003), (True, 0.012)])
def test_reliability_equals_monte_carlo(by_chance, tolerance):
    signal, found, model = planned("reliability=0.9", "car_spread=0.2", f"random_arrivals={by_chance}")
    draw, shares = np.random.default_rng(0), []
    for lanes in model.lanes:
        cars, buses = (
            draw.normal(vph, spread * vph, 400_000).clip(0) * signal.cycle_s / 3600
            for vph, spread in ((lanes.spec.volume_vph, 0.2), (30 * (lanes.spec.id in ("eb", "wb")), 0.1))
        )
        count = (
            draw.poisson(cars) + 2 * draw.poisson(buses) + draw.uniform(-0.5, 0.5, len(cars))
            if by_chance
            else cars + 2 * buses
        )
        green_s = next(stage.green_s for stage in signal.stages if lanes.main_group in stage.groups)
        shares.append((count <= lanes.saturation_vps * (green_s - 1)).mean())
    assert model.reliabilities(found.greens_s) == pytest.approx(shares, abs=tolerance)
    assert 0.9 <= found.reliability == pytest.approx(min(shares), abs=tolerance)


@pytest.mark.parametrize(("reliability", "spread"), [(0.75, 0.1), (0.85, 0.3), (0.95, 0.2)])
def test_the_swarm_agrees_with_the_deterministic_optimiser_and_with_brute_force(reliability, spread):
    _, found, model = planned(f"reliability={reliability}", f"car_spread={spread}")
    assert found.swarm_delay_s == pytest.approx(found.deterministic_delay_s, rel=1e-3)
    greens_s = every_split(180)
    reliable_s = greens_s[model.reliabilities(greens_s).min(axis=1) >= reliability]
    assert found.reliability >= reliability
    assert found.delay_s == pytest.approx(model.delay_s(reliable_s).min(), rel=0.005)


def test_the_cycle_grows_with_reliability_and_with_spread():
    cycles_s = np.array(
        [[planned(f"reliability={r}", f"car_spread={s}")[0].cycle_s for r in (0.8, 0.9)] for s in (0.1, 0.3)]
    )
    assert (np.diff(cycles_s, axis=0) > 0).all()
    assert (np.diff(cycles_s, axis=1) > 0).all()


def test_a_weighted_stage_gets_a_larger_share():
    plain, weighted = (planned("reliability=0.5", f"stage_weights={{junction: {{cross: {w}}}}}")[0] for w in (1, 8))
    assert weighted.stages[2].green_s / weighted.cycle_s > plain.stages[2].green_s / plain.cycle_s + 0.02
    with pytest.raises(InputError, match=r"stage_weights: .*'cros'.*'cross'"):
        planned("stage_weights={junction: {cros: 2}}")


def test_when_no_cycle_is_reliable_enough_it_says_so_and_gives_the_best():
    result = plan(
        load_corridor(THREE_STAGES, ["control.reliable.reliability=0.99", "control.cycle.longest_s=90"]),
        "reliable",
        countdown,
    )
    best = planned()[2].reliabilities(every_split(90)).min(axis=1).max()
    assert result.reliabilities["junction"].reliability == pytest.approx(best)
    assert result.warnings == [
        f"No cycle of up to 90 s is 99.0% reliable at signal junction. The best possible is {best:.1%}, "
        f"held back by {result.reliabilities['junction'].weakest}; the plan gives that."
    ]
