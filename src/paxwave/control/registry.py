"""Every strategy: what it does, how it is made, and what it needs of the services and the twin.

Each factory imports its strategy when it is called, because loading the solvers and kernels takes seconds.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from paxwave.control.requests import PRIORITY, priority_requests, requests_of_every_bus
from paxwave.control.strategy import OwnPlan, Strategy
from paxwave.corridor.layout import Layout
from paxwave.corridor.mistake import suggestion
from paxwave.errors import InputError
from paxwave.v1.field_pb2 import PriorityRequest
from paxwave.v1.traffic_pb2 import Forecast

if TYPE_CHECKING:
    from paxwave.control.bands.problem import BandProblem
    from paxwave.control.bands.strategy import Answer
    from paxwave.control.pairwise.problem import PairProblem, Solution
    from paxwave.control.pressure import Sight

Solve = Callable[["PairProblem", str, float], "Solution"]
"""Takes a problem, the solver's name and a deadline in seconds."""

BASELINE = "controller"


@dataclass(frozen=True)
class Supplies:
    """What a strategy cannot make for itself, because it has no clock, thread or simulator."""

    solve_pair: Solve
    solve_bands_later: Callable[[Layout, "BandProblem"], "Answer"]
    sight: "Sight | None" = None
    """Only the twin has it."""


@dataclass(frozen=True)
class Entry:
    description: str
    """For the report."""
    build: Callable[[Layout, Supplies], Strategy]
    rule: str = ""
    """What the console says of its decisions, if its plans carry no `Reason`."""
    by_lane: bool = False
    """It reads the forecasts of the lane predictor, and not those by lane group."""
    uses_overlaps: bool = False
    """Any other strategy gives no plans while a signal shows an overlap."""
    requests: Callable[[Layout, Forecast], Iterable[PriorityRequest]] | None = None
    """The priority that it asks for, at the signals to which it gives no plan."""
    heeds_requests: bool = False
    """A vehicle that asks for priority can change what it does."""
    on_controllers: bool = False
    """The twin runs each signal on its ring controller. The strategy that is built times only those that have none."""
    idealised: bool = False
    """It sees more than field sensors give."""
    twin_only: str = ""
    """Why it cannot be deployed, as the rest of a sentence that starts with its name."""
    waits_for_solver: bool = False
    """It poses pair or band problems, so the optimizer gives it a thread."""
    slow: bool = False
    """A batch starts its runs first."""
    warm_up_s: int = 30
    """How much made-up traffic calls each of its kernels."""


def _own_plan(layout: Layout, supplies: Supplies) -> Strategy:
    return OwnPlan()


def _actuated(layout: Layout, supplies: Supplies) -> Strategy:
    from paxwave.control.actuated import Actuated

    return Actuated(layout)


def _tsp(layout: Layout, supplies: Supplies) -> Strategy:
    from paxwave.control.tsp import TransitPriority

    return TransitPriority(layout)


def _pressure(layout: Layout, supplies: Supplies, by_occupancy: bool) -> Strategy:
    from paxwave.control.pressure import Pressure

    assert supplies.sight
    return Pressure(layout, supplies.sight, by_occupancy)


def _pairwise(layout: Layout, supplies: Supplies, by_person: bool) -> Strategy:
    from paxwave.control.pairwise.strategy import PairwiseStrategy

    settings, solve = layout.corridor.control.pairwise, supplies.solve_pair
    return PairwiseStrategy(layout, lambda problem: solve(problem, settings.solver, settings.deadline_s), by_person)


def _horizon(layout: Layout, supplies: Supplies) -> Strategy:
    from paxwave.control.horizon.strategy import HorizonStrategy

    return HorizonStrategy(layout)


def _bands(layout: Layout, supplies: Supplies) -> Strategy:
    from paxwave.control.bands.strategy import BandsStrategy

    return BandsStrategy(layout, partial(supplies.solve_bands_later, layout))


def _curves(layout: Layout, supplies: Supplies) -> Strategy:
    from paxwave.control.curves.strategy import CurvesStrategy

    return CurvesStrategy(layout)


_SEES_TOO_MUCH = "sees more than field sensors give, and runs only in the twin"

STRATEGIES = {
    BASELINE: Entry(
        "Each signal's own ring-and-barrier controller, with its own timing. A signal with none runs as `actuated`.",
        _actuated,
        on_controllers=True,
        twin_only="runs only in the twin. On the street, `fixed` leaves each controller to its own timing",
    ),
    "fixed": Entry("The corridor's own plan.", _own_plan),
    "actuated": Entry(
        "Greens end on a gap at the loops; coordinated where the plan is.",
        _actuated,
        rule="Actuated control ends a green when its traffic has a gap, or its time is up.",
    ),
    "tsp": Entry(
        "The signal's own controller, with green extension and early green for every bus.",
        _tsp,
        rule="Actuated control ends a green at a gap or when its time is up, and moves that for a bus.",
        requests=requests_of_every_bus,
        heeds_requests=True,
        on_controllers=True,
    ),
    PRIORITY: Entry(
        "The signal's own controller, asked for priority for each bus that is not early.",
        _own_plan,
        requests=priority_requests,
        heeds_requests=True,
        on_controllers=True,
    ),
    "max-pressure": Entry(
        "Serves the longest queues. Idealised: it sees every vehicle within 150 m.",
        partial(_pressure, by_occupancy=False),
        idealised=True,
        twin_only=_SEES_TOO_MUCH,
    ),
    "occupancy-pressure": Entry(
        "Max-pressure weighted by persons. Idealised: it sees every vehicle within 150 m.",
        partial(_pressure, by_occupancy=True),
        idealised=True,
        twin_only=_SEES_TOO_MUCH,
    ),
    "pairwise-vehicle": Entry(
        "Pairwise optimisation with every vehicle counted once.",
        partial(_pairwise, by_person=False),
        rule="These greens give the least vehicle delay over a cycle, here and at the next signal.",
        waits_for_solver=True,
        slow=True,
    ),
    "pairwise": Entry(
        "Pairwise optimisation of person delay.",
        partial(_pairwise, by_person=True),
        rule="These greens give the least person delay over a cycle, here and at the next signal.",
        heeds_requests=True,
        waits_for_solver=True,
        slow=True,
    ),
    "horizon": Entry(
        "Person delay over the next minute, re-planned every second beside the neighbours' plans.",
        _horizon,
        heeds_requests=True,
        by_lane=True,
        uses_overlaps=True,
        slow=True,
        warm_up_s=300,  # only a bus near a signal calls some of its kernels
    ),
    "bands": Entry(
        "Green bands for uncertain volumes, with each signal and its buses optimised inside them.",
        _bands,
        rule="These greens give the least delay while keeping the arterial's green bands.",
        heeds_requests=True,
        waits_for_solver=True,
        slow=True,
    ),
    "curves": Entry(
        "Each signal alone: its cycle and greens from curves fitted to its arrivals and departures.",
        _curves,
        rule="These greens give the least delay for the arrivals of the last cycles.",
        heeds_requests=True,
    ),
}


def strategy_named(name: str) -> Entry:
    if name not in STRATEGIES:
        known = ", ".join(STRATEGIES)
        raise InputError(f"there is no strategy {name!r}{suggestion(name, STRATEGIES) or '.'} Choose from: {known}")
    return STRATEGIES[name]


def check_field_strategy(name: str) -> None:
    if why := strategy_named(name).twin_only:
        raise InputError(f"{name} {why}")
