"""The strategies that the twin can run."""

from paxwave.control.requests import PRIORITY
from paxwave.corridor.mistake import suggestion
from paxwave.errors import InputError

IDEALISED = ("max-pressure", "occupancy-pressure")
"""These see more than field sensors give, so they run only in the twin."""

DESCRIPTIONS = {
    "fixed": "The corridor's own plan.",
    "actuated": "Greens end on a gap at the loops; coordinated where the plan is.",
    "tsp": "Actuated, with green extension and early green for buses.",
    "max-pressure": "Serves the longest queues. Idealised: it sees every vehicle within 150 m.",
    "occupancy-pressure": "Max-pressure weighted by persons. Idealised: it sees every vehicle within 150 m.",
    "pairwise-vehicle": "Pairwise optimisation with every vehicle counted once.",
    "pairwise": "Pairwise optimisation of person delay.",
    "horizon": "Person delay over the next minute, re-planned every second beside the neighbours' plans.",
    "bands": "Green bands for uncertain volumes, with each signal and its buses optimised inside them.",
    "curves": "Each signal alone: its cycle and greens from curves fitted to its arrivals and departures.",
}


def check_strategy(name: str) -> None:
    if name == PRIORITY:
        raise InputError(f"{name} needs controllers that grant requests. Try: paxwave bench field --strategy {name}")
    if name not in DESCRIPTIONS:
        known = ", ".join(DESCRIPTIONS)
        raise InputError(f"there is no strategy {name!r}{suggestion(name, DESCRIPTIONS) or '.'} Choose from: {known}")


def check_field_strategy(name: str) -> None:
    if name != PRIORITY:
        check_strategy(name)
    if name in IDEALISED:
        raise InputError(f"{name} sees more than field sensors give, and runs only in the twin")
