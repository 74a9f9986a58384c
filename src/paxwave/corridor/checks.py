"""Mistakes that a schema cannot see: ids that name nothing, unsafe stages, plans that do not add up."""

from paxwave.corridor import drawing
from paxwave.corridor.controller_checks import controller_mistakes, shared_controller_mistakes
from paxwave.corridor.day_checks import day_mistakes
from paxwave.corridor.detector_checks import own_layout_mistakes
from paxwave.corridor.id_checks import id_mistakes
from paxwave.corridor.mistake import Mistake
from paxwave.corridor.model import Corridor
from paxwave.corridor.road_checks import drawing_mistakes, scenario_mistakes
from paxwave.corridor.timing_checks import timing_mistakes
from paxwave.signals.timing import Timing


def mistakes(corridor: Corridor) -> list[Mistake]:
    """Everything wrong with the corridor. Geometry and timing are checked once every id is sound."""
    if found := list(id_mistakes(corridor)):
        return found
    drawn = not corridor.sumo_config
    if found := list(drawing_mistakes(corridor) if drawn else scenario_mistakes(corridor)):
        return found
    shapes = drawing.Shapes(corridor)
    for index, signal in enumerate(corridor.signals):
        timing = Timing(drawing.with_crossing_paths(signal, shapes.around(signal)) if drawn else signal)
        found += timing_mistakes(timing, ("signals", index)) or controller_mistakes(timing, ("signals", index))
    found += [*shared_controller_mistakes(corridor.signals), *own_layout_mistakes(corridor)]
    return found or list(day_mistakes(corridor))
