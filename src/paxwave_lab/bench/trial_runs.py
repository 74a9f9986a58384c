"""Simulate on/off trials, and the runs with no switching that give their truth."""

import math
import shutil
from collections.abc import Sequence
from datetime import UTC
from pathlib import Path
from typing import NamedTuple

from paxwave.corridor.hours import DAY_S, HOUR_S, Hours, hours_text
from paxwave.corridor.layout import Layout
from paxwave.corridor.model import Corridor
from paxwave.corridor.settings import DemandStep
from paxwave.day.clock import clock_of
from paxwave.errors import InputError
from paxwave.runtime.bus import EmbeddedBus, FieldSecond
from paxwave.trial.blocks import Block, Blocks
from paxwave.trial.design import SHORTEST_BLOCK_S, Design, draw_blocks
from paxwave.v1.field_pb2 import Commands, HandBack
from paxwave_lab.sumo_files import SumoConfig
from paxwave_lab.twin.run import Progress, run_twin
from paxwave_lab.twin.sight import PerfectSight
from paxwave_lab.twin.wiring import InProcess

BLOCK_S, FEWEST_BLOCKS = 1800, 12
STEP_S, LIGHTEST_SHARE = 600, 0.7
OWN_TIMING = "own timing"


class Course(NamedTuple):
    """What every trial of a benchmark has in common. A SUMO scenario is run once on each of several days."""

    corridor: Corridor
    day_s: int
    days: int
    block_s: int

    def blocks(self, seed: int) -> Blocks:
        """Counted from the start of the first day's run."""
        hours = [Hours(hours=hours_text(0, self.day_s))]
        return draw_blocks(Design(self.days, self.block_s, seed, hours), UTC, 0)


class Simulated(NamedTuple):
    blocks: Blocks
    folders: list[Path]
    """Each day's field data."""
    person_delay_s: float
    """SUMO's own mean, over the whole run."""
    unsafe: int


def course_of(corridor: Corridor, hours: int) -> Course:
    """A drawn corridor whose traffic is the same all day gets two peaks, so that there is something to allow for."""
    day_s, twin = hours * HOUR_S, corridor.twin
    if corridor.sumo_config:
        config = SumoConfig.read(Path(corridor.sumo_config))
        day_s = min(day_s, twin.duration_s or config.end_s - config.begin_s) // 120 * 120
        if day_s < 2 * SHORTEST_BLOCK_S:
            raise InputError(f"{corridor.name}: its SUMO scenario is shorter than the 30 minutes of a pair of blocks")
    elif not twin.demand_steps and not twin.start:
        waves = (math.sin(2 * math.pi * (at_s + STEP_S / 2) / day_s) ** 2 for at_s in range(0, day_s, STEP_S))
        steps = (DemandStep(duration_s=STEP_S, factor=LIGHTEST_SHARE + (1 - LIGHTEST_SHARE) * each) for each in waves)
        twin = twin.model_copy(update={"demand_steps": tuple(steps)})
    changes = {
        "twin": twin.model_copy(update={"duration_s": day_s}),
        "arterials": tuple(arterial.model_copy(update={"live_hours": ()}) for arterial in corridor.arterials),
    }
    block_s = min(BLOCK_S, day_s // 2, max(SHORTEST_BLOCK_S, hours * HOUR_S // FEWEST_BLOCKS // 300 * 300))
    return Course(corridor.model_copy(update=changes), day_s, math.ceil(hours * HOUR_S / day_s), block_s)


def simulate_trial(
    course: Course, strategy: str, switched: bool, seed: int, out: Path, progress: Progress | None = None
) -> Simulated:
    """Unless it is `switched`, the strategy runs in both arms. Only the field data and summaries are kept."""
    blocks, folders, delays_s, unsafe, start_s = course.blocks(seed), [], [], 0, 0
    for day in range(course.days):
        wiring = _Day(strategy, blocks if switched else Blocks(), day)

        def told(share: float, day: int = day) -> None:
            if progress:
                progress((day + share) / course.days)

        folders.append(out / f"day-{day + 1}")
        summary = run_twin(course.corridor, wiring, seed * course.days + day, out / "run", told, folders[-1])
        (out / "run/summary.json").replace(out / f"summary-{day + 1}.json")
        shutil.rmtree(out / "run")
        if summary.person_delay_s is None:
            raise InputError(f"{course.corridor.name}: it has no traffic to hold a trial on")
        delays_s.append(summary.person_delay_s)
        unsafe, start_s = unsafe + len(summary.safety.findings), wiring.start_s
    return Simulated(_shifted(blocks, start_s), folders, sum(delays_s) / len(delays_s), unsafe)


def _shifted(blocks: Blocks, by_s: int) -> Blocks:
    return Blocks(Block(start_s + by_s, end_s + by_s, on, pair) for start_s, end_s, on, pair in blocks)


class _Day(InProcess):
    """For `OWN_TIMING` no service runs, and every signal is handed back as it is in an off block."""

    def __init__(self, strategy: str, blocks: Blocks, day: int) -> None:
        super().__init__(strategy, as_deployed=True)
        self._blocks, self._day, self.start_s = blocks, day, 0

    def connect(self, bus: EmbeddedBus, layouts: Sequence[Layout], sight: PerfectSight, begin_s: int) -> int:
        self.start_s = clock_of(layouts[0].corridor).zero_unix_s + begin_s
        self._bus, self._trial = bus, _shifted(self._blocks, self.start_s)
        self._left = {each.id: [HandBack(signal_id=name, cause="trial") for name in each.timings] for each in layouts}
        if self.strategy != OWN_TIMING:
            super().connect(bus, layouts, sight, begin_s)
        return self._day * DAY_S

    def exchange(self, seconds: Sequence[FieldSecond]) -> None:
        if self.strategy != OWN_TIMING:
            super().exchange(seconds)
            return
        for _, report in seconds:
            name = report.arterial_id
            self._bus.publish(Commands(arterial_id=name, time_s=report.time_s, handed_back=self._left[name]))
