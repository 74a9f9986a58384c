"""Compile or load a strategy's kernels before the clock matters."""

from collections.abc import Sequence

from paxwave.control.registry import strategy_named
from paxwave.corridor.layout import layouts
from paxwave.corridor.model import Corridor
from paxwave.corridor.settings import Sensors
from paxwave.runtime.role import Role
from paxwave_lab.city.field import City
from paxwave_lab.city.streets import city_corridor


def warm_up(roles: Sequence[Role], strategy: str) -> None:
    """Kernels compile as they are first called, so this runs a made-up street. It leaves nothing in the metrics.

    Counting loops and presence zones have different estimators, so the street is run with each.
    """
    for layout in ("ideal", "typical"):
        _run(city_corridor(4).model_copy(update={"sensors": Sensors(layout=layout)}), roles, strategy)


def _run(corridor: Corridor, roles: Sequence[Role], strategy: str) -> None:
    city = City(corridor, 1, 0)
    for layout in layouts(corridor):
        for role in roles:
            city.bus.attach(layout.id, role.build(layout, strategy, None))
    for _ in range(strategy_named(strategy).warm_up_s):
        for message in (message for second in city.seconds() for message in second):
            city.bus.publish(message)
        city.step()
