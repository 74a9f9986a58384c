"""MULTIBAND (Gartner, Assmann, Lasaga and Hou, 1990) in Pyomo, over one or several scenarios.

Times are in cycles, so the cycle enters by its reciprocal. Each direction has one progression line, and each link
has a band of its own about that line. A band may come out negative, which keeps every arterial feasible.
"""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from paxwave.control.bands.problem import BandProblem, Link, Scenario, through_run
from paxwave.corridor.layout import Lanes

PACE_CHANGE = 0.05
"""From one link to the next, a band's time over free time changes by no more than this."""
REORDERING = 0.005
"""A signal's stages change order only for this much more mean band."""
TIE_BREAK = 1e-3


def band_program(problem: BandProblem, scenarios: Sequence[Scenario], bests: Sequence[float]) -> Any:
    """Least worst regret against `bests`. With one scenario, that is its widest weighted band."""
    m = pyo.ConcreteModel()
    _add_greens(m, problem, scenarios)
    _add_lines(m, problem)
    _add_bands(m, problem, scenarios)
    m.regret, m.regrets = pyo.Var(), pyo.ConstraintList()
    values = [sum(float(w) * m.band[case, at] for at, w in enumerate(s.weights)) for case, s in enumerate(scenarios)]
    reordered = sum(chosen for (_, order), chosen in m.chosen.items() if order)
    for best, value in zip(bests, values, strict=True):
        m.regrets.add(m.regret >= best - value + REORDERING * reordered)
    m.least_regret = pyo.Objective(expr=m.regret)
    loose_ends = sum(m.off_best.values()) + sum(m.moved.values()) - 10 * values[0] - sum(m.band.values()) / 10
    m.settled = pyo.Objective(expr=m.regret + TIE_BREAK * loose_ends)
    return m


def _add_greens(m: Any, problem: BandProblem, scenarios: Sequence[Scenario]) -> None:
    """Each order of stages has its own greens and reciprocal cycle, which are zero unless it is chosen."""
    lowest, highest = 1 / problem.cycles_s[-1], 1 / problem.cycles_s[0]
    orders = {(i, o): splits for i, options in enumerate(problem.orders) for o, splits in enumerate(options)}
    stages = [(i, o, stage) for (i, o), splits in orders.items() for stage in range(len(splits.min_s))]
    m.frequency = pyo.Var(bounds=(lowest, highest))
    m.chosen, m.order_frequency = pyo.Var(orders, within=pyo.Binary), pyo.Var(orders, bounds=(0, highest))
    m.green, m.off_best = pyo.Var(stages, bounds=(0, 1)), pyo.Var(stages, bounds=(0, 1))
    m.timing, m.needs = pyo.ConstraintList(), pyo.ConstraintList()
    for (i, o), splits in orders.items():
        chosen, frequency = m.chosen[i, o], m.order_frequency[i, o]
        m.timing.add(frequency >= lowest * chosen)
        m.timing.add(frequency <= highest * chosen)
        m.timing.add(sum(m.green[i, o, :]) + splits.lost_s * frequency == chosen)
        for stage, share in enumerate(problem.best_shares[i][o].tolist()):
            m.timing.add(m.green[i, o, stage] >= int(splits.min_s[stage]) * frequency)
            if splits.cycle_s(splits.max_s) >= problem.cycles_s[-1]:
                m.timing.add(m.green[i, o, stage] <= int(splits.max_s[stage]) * frequency)
            m.timing.add(m.off_best[i, o, stage] >= share * chosen - m.green[i, o, stage])
    for i, options in enumerate(problem.orders):
        m.timing.add(sum(m.chosen[i, o] for o in range(len(options))) == 1)
        m.timing.add(sum(m.order_frequency[i, o] for o in range(len(options))) == m.frequency)
        for row in range(len(options[0].lanes)):
            if need_vps := max(float(scenario.needs_vps[i][row]) for scenario in scenarios):
                capacity_vps = sum(
                    float(splits.fixed_veh[row]) * m.order_frequency[i, o]
                    + sum(rate * m.green[i, o, stage] for stage, rate in enumerate(splits.gain_vps[row].tolist()))
                    for o, splits in enumerate(options)
                )
                m.needs.add(capacity_vps >= need_vps - 1e-7)


def _add_lines(m: Any, problem: BandProblem) -> None:
    """The way there sets the offsets. The way back must then meet the same cycles, a whole number later."""
    links, signals = problem.links, range(len(problem.orders))
    reach = int(sum(link.travel_s for link in links) * 2 / problem.cycles_s[0]) + 3 * len(signals)
    m.offset = pyo.Var(signals, bounds=(-reach, reach))
    m.line = pyo.Var(signals, (True, False), bounds=(-0.5, 2))
    m.travel, m.lines = pyo.Var(range(len(links)), bounds=(0, None)), pyo.ConstraintList()
    m.loops = pyo.Var(range(len(links)), within=pyo.Integers, bounds=(-reach, reach))
    there = {(link.downstream, link.upstream) for link in links if link.forward}
    for at, link in enumerate(links):
        leaves, arrives = (m.offset[i] + m.line[i, link.forward] for i in (link.upstream, link.downstream))
        closes_loop = (link.upstream, link.downstream) in there
        m.lines.add(leaves + m.travel[at] == arrives + (m.loops[at] if closes_loop else 0))
        m.lines.add(m.travel[at] >= link.travel_s * m.frequency)
        m.lines.add(m.travel[at] <= link.travel_s / (1 - problem.speed_range) * m.frequency)
        if at and _follows(link, links[at - 1]):
            change = m.travel[at] / link.travel_s - m.travel[at - 1] / links[at - 1].travel_s
            m.lines.add(change <= PACE_CHANGE * m.frequency)
            m.lines.add(change >= -PACE_CHANGE * m.frequency)
    m.laps = pyo.Var(range(len(problem.starts_s)), within=pyo.Integers, bounds=(-reach, reach))
    m.moved, m.steps = pyo.Var(range(len(problem.starts_s)), bounds=(0, None)), pyo.ConstraintList()
    m.lines.add(m.laps[0] == 0 if problem.starts_s else m.offset[0] == 0)
    for i, start_s in enumerate(problem.starts_s):
        m.steps.add(m.moved[i] >= m.offset[i] - m.laps[i] - start_s * m.frequency)
        m.steps.add(m.moved[i] >= start_s * m.frequency - m.offset[i] + m.laps[i])
        m.steps.add(m.moved[i] <= problem.step_s * m.frequency)


def _add_bands(m: Any, problem: BandProblem, scenarios: Sequence[Scenario]) -> None:
    """At both ends of a link, half the band fits on each side of the line: after the queue, and before the red."""
    m.band = pyo.Var(range(len(scenarios)), range(len(problem.links)), bounds=(None, 1))
    m.fits = pyo.ConstraintList()
    for at, link in enumerate(problem.links):
        for signal, lanes in ((link.upstream, link.leaving), (link.downstream, link.arriving)):
            if window := _window(m, problem, signal, lanes):
                line = m.line[signal, link.forward]
                for case, scenario in enumerate(scenarios):
                    clearance = float(scenario.clearances_s[at] * (signal == link.downstream)) * m.frequency
                    m.fits.add(m.band[case, at] / 2 <= line - window[0] - clearance)
                    m.fits.add(m.band[case, at] / 2 <= window[1] - line)


def _follows(link: Link, before: Link) -> bool:
    return link.upstream == before.downstream and link.forward == before.forward


def _window(m: Any, problem: BandProblem, i: int, lanes: Lanes) -> tuple[Any, Any] | None:
    """When a lane group's green starts and ends, after its signal's first stage starts."""
    start, length = 0, 0
    for o, splits in enumerate(problem.orders[i]):
        if not (run := through_run(splits.timing, lanes)):
            return None
        after_s, frequency = splits.timing.intergreen_after_s, m.order_frequency[i, o]
        start += sum(m.green[i, o, stage] + after_s[stage] * frequency for stage in range(run[0]))
        length += sum(m.green[i, o, stage] for stage in run) + sum(after_s[stage] for stage in run[:-1]) * frequency
    return start, start + length
