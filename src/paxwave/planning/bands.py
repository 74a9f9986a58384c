"""The progression level's plan at the file's volumes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from paxwave.control.bands.problem import BandPlan
from paxwave.control.bands.progression import Progression
from paxwave.control.bands.regret import least_regret
from paxwave.control.splits import Splits
from paxwave.corridor.layout import Layout
from paxwave.errors import InputError
from paxwave.planning.offsets import steady_traffic
from paxwave.planning.retime import controller_can_run
from paxwave.signals.timing import timed


def plan_bands(layout: Layout, time_left: Callable[[], float]) -> BandPlan:
    progression = Progression(layout, running=False, accepts=controller_can_run)
    plan = least_regret(progression.problem(progression.file_cars_vps, None, progression.swing), time_left)
    if plan is None:
        raise InputError(f"arterial {layout.id!r}: no bands were found in time. Split it into shorter arterials")
    return in_step_with_entries(layout, plan)


def in_step_with_entries(layout: Layout, plan: BandPlan) -> BandPlan:
    """Bands set the offsets only against each other. Move them all to suit the platoons and buses that enter."""
    greens_s = [np.array([stage.green_s for stage in signal.stages]) for signal in plan.signals]
    traffic = steady_traffic(layout, [Splits(layout, signal) for signal in plan.signals], greens_s)
    offsets_s = np.array([signal.offset_s for signal in plan.signals])
    shift_s = min(range(plan.cycle_s), key=lambda shift_s: round(traffic.delay(offsets_s + shift_s).total, 6))
    return replace(
        plan,
        signals=[timed(s, own_s, s.offset_s + shift_s) for s, own_s in zip(plan.signals, greens_s, strict=True)],
        bands=[band._replace(leaves_s=(band.leaves_s + shift_s) % plan.cycle_s) for band in plan.bands],
    )
