"""Which seconds have been reported, so that each report counts once in whatever order it comes."""

from collections.abc import Hashable, Iterable

from paxwave.errors import BadMessageError

LATEST_S = 120
"""A report may come this long after a newer one."""


class Ledger:
    def __init__(self) -> None:
        self.newest_s: int | None = None
        self._first_s = 0
        self._digests: dict[int, int] = {}

    def enter(self, time_s: int, events: Iterable[Hashable]) -> bool:
        """Whether the report of this second is new. One that cannot be told from a repeat is refused."""
        digest = hash(frozenset(events))
        if self.newest_s is None:
            self.newest_s = self._first_s = time_s
        if time_s in self._digests:
            if self._digests[time_s] != digest:
                raise BadMessageError("late", f"second {time_s} was already reported, with other events")
            return False
        if time_s < max(self._first_s, self.newest_s - LATEST_S):
            raise BadMessageError("late", f"second {time_s} came after second {self.newest_s}")
        self._digests[time_s], self.newest_s = digest, max(self.newest_s, time_s)
        if len(self._digests) > 2 * LATEST_S:
            self._digests = {at_s: seen for at_s, seen in self._digests.items() if at_s >= self.newest_s - LATEST_S}
        return True
