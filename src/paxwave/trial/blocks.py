"""The blocks of a trial: spells in which Paxwave drives an arterial, or leaves it to its own timing."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple, Self

from paxwave.errors import InputError
from paxwave.v1.operations_pb2 import TrialBlock

MOST_BLOCKS = 20_000
LONGEST_TRIAL_S = 367 * 86400


class Block(NamedTuple):
    start_s: int
    """Unix time."""
    end_s: int
    on: bool
    pair: int
    """Each on block is compared with the off block that has the same number."""


class Blocks(tuple[Block, ...]):
    """In time order."""

    @classmethod
    def of(cls, messages: Iterable[TrialBlock]) -> Self:
        return cls(Block(each.start_s, each.end_s, each.on, each.pair) for each in messages)

    def messages(self) -> list[TrialBlock]:
        return [TrialBlock(**block._asdict()) for block in self]

    @property
    def end_s(self) -> int:
        return self[-1].end_s if self else 0

    def at(self, time_s: float) -> Block | None:
        begun = bisect_right(self, time_s, key=lambda block: block.start_s)
        return self[begun - 1] if begun and time_s < self[begun - 1].end_s else None

    def until(self, time_s: int) -> "Blocks":
        return Blocks(block._replace(end_s=min(block.end_s, time_s)) for block in self if block.start_s < time_s)

    def checked(self, where: str) -> Self:
        if len(self) > MOST_BLOCKS or (self and self.end_s - self[0].start_s > LONGEST_TRIAL_S):
            raise InputError(f"{where}: a trial has at most {MOST_BLOCKS:,} blocks, and lasts at most a year")
        for number, block in enumerate(self, 1):
            if not 0 <= block.start_s < block.end_s < 2**33:
                raise InputError(f"{where}: block {number} must end after it starts, between the years 1970 and 2200")
        for number, (before, block) in enumerate(pairwise(self), 2):
            if block.start_s < before.end_s:
                raise InputError(f"{where}: block {number} starts before the one above it ends")
        for (pair, on), count in Counter((block.pair, block.on) for block in self).items():
            if count > 1:
                raise InputError(f"{where}: pair {pair} has more than one {'on' if on else 'off'} block")
        return self
