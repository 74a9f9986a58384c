"""The exact search over whole-second greens.

A signal affects its neighbour only through the times at which it releases traffic, and thousands of splits
share a few dozen such release patterns. So each signal finds its best split for every pair of patterns, its
own and its neighbour's, and the best pair is read from the sum of the two small tables.
"""

import math
from functools import lru_cache

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.compiled import compiled
from paxwave.control.pairwise.delay import downstream_arrivals, own_delays, person_delay_s, shared_delays
from paxwave.control.pairwise.problem import Green, Moment, PairProblem, Solution, TimeLeft, Window

CELLS_BETWEEN_DEADLINE_CHECKS = 2_000_000


@lru_cache(maxsize=32)
def split_count(window: Window) -> float:
    """How many splits the window allows."""
    lows, highs = window.earliest_end_s, window.latest_end_s
    ways = np.ones(highs[0] - lows[0] + 1)
    for stage in range(1, len(lows)):
        totals = np.concatenate(([0.0], ways.cumsum()))
        ends = np.arange(lows[stage], highs[stage] + 1) - lows[stage - 1]
        most = (ends - window.shortest_s[stage] + 1).clip(0, len(ways))
        ways = totals[most] - totals[(ends - window.longest_s[stage]).clip(0, len(ways))]
    return float(ways.sum())


def all_splits(window: Window) -> Ints:
    """Every allowed split, as the ends of its greens: a row per stage, a column per split."""
    lows, highs = window.earliest_end_s, window.latest_end_s
    ends = np.arange(lows[0], highs[0] + 1)[None, :]
    for stage in range(1, len(lows)):
        first = np.maximum(ends[-1] + window.shortest_s[stage], lows[stage])
        counts = np.maximum(np.minimum(ends[-1] + window.longest_s[stage], highs[stage]) - first + 1, 0)
        following = np.repeat(first - (counts.cumsum() - counts), counts) + np.arange(counts.sum())
        ends = np.vstack((np.repeat(ends, counts, axis=1), following))
    return ends


def solve_exact(problem: PairProblem, time_left: TimeLeft) -> Solution:
    """The best greens or, once the time is up, the best found so far."""
    nominal = (problem.sides[0].window.nominal, problem.sides[1].window.nominal)
    if time_left() <= 0:
        return Solution(nominal, person_delay_s(problem, nominal), False)
    one, other = _Search(problem, 0), _Search(problem, 1)
    one.meet(other)
    other.meet(one)
    while not (one.done and other.done) and time_left() > 0:
        one.advance()
        other.advance()
    if not one.delays or not other.delays:
        found = (one.ends(int(one.own.argmin())), other.ends(int(other.own.argmin())))
        delay_s = person_delay_s(problem, found)
    else:
        first, second = np.vstack(one.delays), np.vstack(other.delays)
        totals = first[:, : len(second)] + second[:, : len(first)].T
        theirs, ours = divmod(int(totals.argmin()), totals.shape[1])
        found = (one.ends(np.vstack(one.best)[theirs, ours]), other.ends(np.vstack(other.best)[ours, theirs]))
        delay_s = float(totals[theirs, ours])
    if one.done and other.done:
        return Solution(found, delay_s, True)
    return min(
        Solution(found, delay_s, False),
        Solution(nominal, person_delay_s(problem, nominal), False),
        key=lambda solution: solution.person_delay_s,
    )


class _Search:
    """One signal's half of the search."""

    def __init__(self, problem: PairProblem, here: int) -> None:
        self._side, self._weights = problem.sides[here], problem.weights
        self._splits = _splits(self._side.window)
        self.own = self._own_delays()
        self._pattern, self.releases = self._release_patterns(problem, here)
        self._arrivals = self.releases
        self.delays: list[Floats] = []
        """The least delay here, by the neighbour's pattern (rows) and ours (columns)."""
        self.best: list[Ints] = []
        self._next_row = 0

    def meet(self, neighbour: "_Search") -> None:
        self._arrivals = neighbour.releases

    @property
    def done(self) -> bool:
        return self._next_row >= len(self._arrivals)

    def ends(self, split: int) -> tuple[int, ...]:
        return tuple(self._splits.ends[:, split].tolist())

    def advance(self) -> None:
        """Answer the next batch of the neighbour's patterns."""
        if self.done:
            return
        rows = max(1, CELLS_BETWEEN_DEADLINE_CHECKS // len(self.own))
        arrivals = self._arrivals[self._next_row : self._next_row + rows]
        self._next_row += rows
        tables, columns, width = [np.zeros((len(arrivals), 0))], [], 0
        for index in sorted({shared.green for shared in self._side.shared}):
            green = self._side.greens[index]
            items = [k for k, shared in enumerate(self._side.shared) if shared.green == index]
            starts, ends, column = self._splits.candidates(green)
            shared = [self._side.shared[k] for k in items]
            tables.append(shared_delays(green, self._weights, starts, ends, shared, arrivals[:, items]))
            columns.append(column + width)
            width += len(starts)
        lookup = np.array(columns, dtype=np.int64).reshape(len(columns), len(self.own))
        delays, best = _best_by_pattern(self.own, self._pattern, len(self.releases), np.hstack(tables), lookup)
        self.delays.append(delays)
        self.best.append(best)

    def _own_delays(self) -> Floats:
        total = np.zeros(self._splits.ends.shape[1])
        for green in self._side.greens:
            starts, ends, column = self._splits.candidates(green)
            total += own_delays(green, self._weights, starts, ends)[column]
        return total

    def _release_patterns(self, problem: PairProblem, here: int) -> tuple[Ints, Floats]:
        """Each split's pattern, and each pattern's arrival times at the neighbour, most promising first."""
        leaving = problem.sides[1 - here].shared
        pattern = np.zeros(len(self.own), dtype=np.int64)
        releases, seen = [], set()
        for shared in leaving:
            green = self._side.greens[shared.upstream_green]
            starts, ends, column = self._splits.candidates(green)
            arrivals = downstream_arrivals(shared, green, starts, ends)
            releases.append((arrivals, column))
            kind = (shared.is_bus, shared.upstream_green, shared.upstream_arrival_s, shared.upstream_ahead_veh)
            if kind not in seen:
                seen.add(kind)
                values, value = np.unique(np.nan_to_num(arrivals, nan=math.inf), return_inverse=True)
                pattern = _renumbered(pattern * len(values) + value[column])
        _, best = _best_by_pattern(self.own, pattern, pattern.max() + 1, np.zeros((1, 0)), np.zeros((0, 0), np.int64))
        order = self.own[best[0]].argsort(kind="stable")
        example = best[0][order]
        times = np.array([arrivals[column[example]] for arrivals, column in releases], dtype=np.float64)
        return order.argsort()[pattern], times.reshape(len(leaving), len(example)).T


class _Splits:
    """A window's splits, and the distinct greens among them."""

    def __init__(self, window: Window) -> None:
        self.ends = all_splits(window)
        self._distinct: dict[tuple[int | None, int | None], tuple[Ints, Ints, Ints]] = {}

    def candidates(self, green: Green) -> tuple[Ints, Ints, Ints]:
        """The distinct starts and ends of a green, and which of them each split has."""
        stages = (green.start.stage, green.end.stage)
        if stages not in self._distinct:
            starts, ends = self._row(green.start), self._row(green.end)
            column = _renumbered((starts - starts.min()) * (ends.max() - ends.min() + 1) + ends - ends.min())
            example = np.empty(column.max() + 1, dtype=np.int64)
            example[column] = np.arange(len(column))
            self._distinct[stages] = starts[example], ends[example], column
        starts, ends, column = self._distinct[stages]
        return starts + green.start.offset_s, ends + green.end.offset_s, column

    def _row(self, moment: Moment) -> Ints:
        return np.zeros_like(self.ends[0]) if moment.stage is None else self.ends[moment.stage, :]


@lru_cache(maxsize=8)
def _splits(window: Window) -> _Splits:
    """A sweep meets each window up to four times."""
    return _Splits(window)


def _renumbered(codes: Ints) -> Ints:
    """Small whole numbers replaced by their rank among those that occur."""
    occurs = np.zeros(codes.max() + 1, dtype=np.int64)
    occurs[codes] = 1
    return np.asarray((occurs.cumsum() - 1)[codes])


@compiled("Tuple((f8[:, ::1], i8[:, ::1]))(f8[:], i8[:], i8, f8[:, :], i8[:, :])")
def _best_by_pattern(own: Floats, pattern: Ints, patterns: int, tables: Floats, lookup: Ints) -> tuple[Floats, Ints]:
    """For each row of `tables`, the least delay among the splits of each pattern, and the split that has it."""
    delays = np.full((len(tables), patterns), np.inf)
    best = np.zeros((len(tables), patterns), dtype=np.int64)
    for row in range(len(tables)):
        for split in range(len(own)):
            delay = own[split]
            for green in range(len(lookup)):
                delay += tables[row, lookup[green, split]]
            if delay < delays[row, pattern[split]]:
                delays[row, pattern[split]], best[row, pattern[split]] = delay, split
    return delays, best
