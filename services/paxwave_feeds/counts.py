"""Find the vehicles that passed between two polls, from the controller's own volume counts."""

from collections.abc import Iterable, Mapping

OVERFLOW = 255
MOST_AHEAD_VEH = 2
"""Polls can see this many vehicles before the controller has counted them, as one may count a vehicle as it leaves."""
MOST_BEHIND_VEH = 10


class MissedVehicles:
    """By channel, the vehicles that the controller has counted less those that have been reported."""

    def __init__(self) -> None:
        self._balance: dict[int, int] = {}
        self._behind: list[int] = []
        """The channels whose balance may be above 0."""
        self.sample: int | None = None
        """The number of the last sample that was taken."""

    def saw(self, channels: Iterable[int]) -> None:
        """A poll found these newly occupied."""
        for channel in channels:
            self._balance[channel] = self._balance.get(channel, 0) - 1

    def take(self, sample: int, volumes: Mapping[int, int], occupied: frozenset[int]) -> None:
        """After a sample is lost or has overflowed, the count starts afresh from the vehicles now present."""
        follows, self.sample = self.sample is not None and sample == (self.sample + 1) % 256, sample
        before, self._balance = self._balance, {}
        for channel, volume in volumes.items():
            if not follows or volume == OVERFLOW:
                self._balance[channel] = -(channel in occupied)
            elif balance := before.get(channel, 0) + volume:
                self._balance[channel] = min(MOST_BEHIND_VEH, max(-MOST_AHEAD_VEH, balance))
        self._behind = list(self._balance)

    def due(self) -> list[int]:
        """The channels that have a vehicle to report. Each gives one a poll, which spreads them out."""
        self._behind = [channel for channel in self._behind if self._balance[channel] > 0]
        self.saw(self._behind)
        return self._behind
