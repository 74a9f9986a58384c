"""When to leave a signal to its controller, once that has been decided on.

A controller that is working its way back into step may pass over a call for a whole cycle. So a signal is kept until
those who have already waited long have been served.
"""

from collections.abc import Iterable, Mapping

from paxwave.signals.timing import Timing


class LettingGo:
    def __init__(self, timings: Mapping[str, Timing]) -> None:
        self._timings = timings
        self._kept_since_s: dict[str, int] = {}

    def kept(self, leaving: Iterable[str], calls: Mapping[str, Mapping[str, int]], now_s: int) -> set[str]:
        """Of the signals that are being driven and are to be left, those to drive for another second.

        At first nobody may have waited half of the signal's longest wait. That limit then rises, so that no signal is
        kept for more than its longest wait.
        """
        since_s, self._kept_since_s = self._kept_since_s, {}
        for name in leaving:
            longest_s, kept_s = self._timings[name].signal.max_wait_s, now_s - since_s.get(name, now_s)
            waited_s = now_s - min(calls.get(name, {}).values(), default=now_s)
            if kept_s < longest_s and waited_s > (longest_s + kept_s) / 2:
                self._kept_since_s[name] = now_s - kept_s
        return set(self._kept_since_s)
