"""How often a feed's vehicles report, and how old their fixes are when they come."""

from collections import deque
from statistics import median

from paxwave.transit.reports import Snapshot
from paxwave.transit.rules.future_fix import AHEAD_S

SAMPLES, RECENT_S = 5000, 300
LONGEST_GAP_S = 900
"""A longer one is a vehicle that was switched off."""
KEPT_PERIODS = 3
OLDEST_USUAL_AGE_S = 60
"""A greater age is a fault, such as a clock that is behind, so a bus is kept no longer for it."""
SHORTEST_KEPT_S, LONGEST_KEPT_S = 30, 300


class Recent:
    """The values of the last few minutes, or else the last ones that there were."""

    def __init__(self) -> None:
        self._values: deque[tuple[float, float]] = deque(maxlen=SAMPLES)

    def __len__(self) -> int:
        return len(self._values)

    def add(self, value: float, now_s: float) -> None:
        self._values.append((now_s, value))
        while self._values[0][0] < now_s - RECENT_S:
            self._values.popleft()

    @property
    def median(self) -> float | None:
        return median(value for _, value in self._values) if self._values else None


class Pace:
    """It measures the fixes as Paxwave gets them, so slow fetching counts."""

    def __init__(self) -> None:
        self.fix_s: dict[str, float] = {}
        """The time of each vehicle's newest fix, believed or not."""
        self.renewed_s = 0.0
        """When a fix last came that had not come before."""
        self.gaps_s, self.ages_s, self._first_ages_s = Recent(), Recent(), Recent()

    def take(self, snapshot: Snapshot, now_s: float) -> None:
        ages: dict[str, Recent] = {}
        for fix in snapshot.fixes:
            last_s = self.fix_s.get(fix.vehicle_id)
            if last_s is not None and (fix.time_s == last_s or fix.time_s < last_s <= now_s + AHEAD_S):
                continue
            self.fix_s[fix.vehicle_id], self.renewed_s = fix.time_s, now_s
            ages.setdefault(fix.vehicle_id, self._first_ages_s if last_s is None else self.ages_s)
            if last_s is not None and 0 < fix.time_s - last_s <= LONGEST_GAP_S:
                self.gaps_s.add(fix.time_s - last_s, now_s)
        for name, recent in ages.items():
            recent.add(now_s - self.fix_s[name], now_s)

    @property
    def age_s(self) -> float | None:
        """A vehicle's first fix may have stood in the feed for weeks, so those count only while there is no other."""
        return (self.ages_s or self._first_ages_s).median


def kept_s(period_s: float, age_s: float | None) -> float:
    """For how long after a fix its bus is followed: two more may go missing."""
    usual_age_s = min(max(age_s or 0, 0), OLDEST_USUAL_AGE_S)
    return min(max(usual_age_s + KEPT_PERIODS * period_s, SHORTEST_KEPT_S), LONGEST_KEPT_S)
