"""A trained predictor as it is stored: numbers and nothing else, so that loading one runs no code."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from paxwave.corridor.base import Part

TRAFFIC_INPUTS, TRAFFIC_OUTPUTS, BUS_INPUTS = 22, 2, 13
"""In version 1. The predictor's `learned.inputs` says what each is."""

Weight = Annotated[float, Field(ge=-1e6, le=1e6)]
Layer = Annotated[tuple[tuple[Weight, ...], ...], Field(min_length=2)]


class Network(Part):
    """One hidden layer of tanh units. A layer has a row for each of its inputs, and then a row of biases."""

    lowest: tuple[Weight, ...]
    highest: tuple[Weight, ...]
    """Inputs are kept within what training saw."""
    hidden: Layer
    output: Layer

    def has_shape(self, inputs: int, outputs: int) -> bool:
        return (
            len(self.lowest) == len(self.highest) == len(self.hidden) - 1 == inputs
            and {len(row) for row in self.hidden} == {len(self.output) - 1}
            and {len(row) for row in self.output} == {outputs}
        )


class Corrections(Part):
    """What to add to one analytic predictor's forecast. A network that is left out adds nothing."""

    traffic: Network | None = None
    """To a lane's queue, and to its arrivals in the next 5 s."""
    bus: Network | None = None
    """To a bus's time to its next queue."""

    @model_validator(mode="after")
    def _shaped(self) -> Self:
        if self.traffic and not self.traffic.has_shape(TRAFFIC_INPUTS, TRAFFIC_OUTPUTS):
            raise ValueError(f"the traffic network must have {TRAFFIC_INPUTS} inputs, 2 outputs, and layers that fit")
        if self.bus and not self.bus.has_shape(BUS_INPUTS, 1):
            raise ValueError(f"the bus network must have {BUS_INPUTS} inputs, 1 output, and layers that fit")
        return self


class NeuralPredictor(Part):
    """What `paxwave train` writes."""

    version: Literal[1]
    by_lane_group: Corrections
    by_lane: Corrections
    """For strategies that plan lane by lane."""
