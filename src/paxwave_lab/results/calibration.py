"""The twin's traffic, greens and buses beside the street's, as `comparison.json` stores them."""

import math
from typing import Literal

from pydantic import BaseModel, computed_field

GEH_LIMIT, USUAL_SHARE = 5, 0.85
GREEN_LIMIT_S_AN_HOUR = 180
"""Five points of the time."""
BUS_LIMIT_SHARE, BUS_LIMIT_S = 0.15, 60

Level = Literal["movement", "lane_groups", "approach"]


def geh(twin_vph: float, field_vph: float) -> float:
    """A difference between two hourly flows, in a measure that asks more of large flows than of small ones."""
    return abs(twin_vph - field_vph) * math.sqrt(2 / (twin_vph + field_vph)) if twin_vph + field_vph else 0.0


class FlowFit(BaseModel):
    signal: str
    name: str
    level: Level
    estimated: bool = False
    """Whether the field's figure is from presence zones, which do not count each vehicle."""
    field_vph: float
    twin_vph: float
    demand_vph: float
    """What the corridor file asked the twin for."""
    geh: float

    @property
    def fits(self) -> bool:
        return self.geh < GEH_LIMIT


class HourFit(BaseModel):
    start: str
    share_under_5: float


class GreenFit(BaseModel):
    controller: str
    phase: int
    field_s_an_hour: int
    twin_s_an_hour: int
    field_mean_s: float | None
    twin_mean_s: float | None

    @property
    def fits(self) -> bool:
        return abs(self.twin_s_an_hour - self.field_s_an_hour) <= GREEN_LIMIT_S_AN_HOUR


class BusFit(BaseModel):
    route: str
    from_signal: str
    to_signal: str
    field_trips: int
    field_mean_s: float
    twin_trips: int
    """Of all the seeds."""
    twin_mean_s: float

    @property
    def fits(self) -> bool:
        return abs(self.twin_mean_s - self.field_mean_s) <= max(BUS_LIMIT_S, BUS_LIMIT_SHARE * self.field_mean_s)


class Calibration(BaseModel):
    strategy: str
    period: str
    """What was set beside what, in words."""
    sources: list[str]
    flows: list[FlowFit] = []
    hours: list[HourFit] = []
    """For a run of two hours or more."""
    greens: list[GreenFit] = []
    buses: list[BusFit] = []
    advice: list[str] = []
    notes: list[str] = []

    @computed_field  # type: ignore[prop-decorator]
    @property
    def share_under_5(self) -> float | None:
        return sum(flow.fits for flow in self.flows) / len(self.flows) if self.flows else None

    @property
    def flows_fit(self) -> bool:
        return self.share_under_5 is None or self.share_under_5 >= USUAL_SHARE

    @property
    def findings(self) -> list[str]:
        """One sentence for each kind of figure."""
        found = []
        if self.share_under_5 is not None:
            what = "movements" if all(flow.level == "movement" for flow in self.flows) else "counted flows"
            share = f"{sum(flow.fits for flow in self.flows)} of {len(self.flows)} {what}"
            percent = f"{math.floor(100 * self.share_under_5 + 1e-9)}%"
            found.append(f"GEH is under {GEH_LIMIT} on {share}, or {percent}. The usual standard is {USUAL_SHARE:.0%}.")
        if self.greens:
            share = f"{sum(green.fits for green in self.greens)} of {len(self.greens)} phases"
            found.append(f"Green time is within {GREEN_LIMIT_S_AN_HOUR // 60} minutes an hour of the log's on {share}.")
        if self.buses:
            share = f"{sum(bus.fits for bus in self.buses)} of {len(self.buses)} routes"
            found.append(f"Bus travel time is within {BUS_LIMIT_SHARE:.0%} or a minute of the street's on {share}.")
        return found
