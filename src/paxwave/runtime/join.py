"""Put two streams of one arterial in the order that the embedded bus gives them."""

from collections import deque
from collections.abc import Iterator
from typing import Generic, TypeVar

Item = TypeVar("Item")

LEAD, FOLLOW = 0, 1


class Join(Generic[Item]):
    """Each second's lead comes before its follower, and that before the next lead.

    Neither waits longer than `patience_s`, and a stream that failed to come is not waited for until it is back in step.
    """

    def __init__(self, patience_s: float) -> None:
        self._patience_s = patience_s
        self._queues: tuple[deque[tuple[int, float, Item]], ...] = (deque(), deque())
        self._passed_s: list[int | None] = [None, None]
        self._absent = [False, False]

    def __bool__(self) -> bool:
        """Whether anything is waiting."""
        return any(self._queues)

    def add(self, side: int, time_s: int, item: Item, clock_s: float) -> None:
        self._queues[side].append((time_s, clock_s + self._patience_s, item))

    def ready(self, clock_s: float) -> Iterator[Item]:
        leads, followers = self._queues
        while leads or followers:
            side = LEAD if not followers or (leads and leads[0][0] <= followers[0][0]) else FOLLOW
            (time_s, give_up_s, item), other = self._queues[side][0], 1 - side
            if not self._queues[other] and not self._absent[other] and self._awaits_other(side, time_s):
                if clock_s < give_up_s:
                    return
                self._absent[other] = True
            self._queues[side].popleft()
            passed_s, other_s = self._passed_s[side], self._passed_s[other]
            self._passed_s[side] = time_s if passed_s is None else max(passed_s, time_s)
            if other_s is None or time_s >= other_s:
                self._absent[side] = False
            yield item

    def _awaits_other(self, side: int, time_s: int) -> bool:
        lead_s, follower_s = self._passed_s
        if side == FOLLOW:
            return lead_s is None or lead_s < time_s
        return lead_s is not None and time_s > lead_s and (follower_s is None or follower_s < lead_s)
