"""A limit on how often something may happen."""


class RateLimit:
    """A token bucket that holds one second's worth. The caller owns the clock."""

    def __init__(self, per_s: float) -> None:
        self._per_s = self._tokens = per_s
        self._clock_s = float("-inf")

    def allows(self, clock_s: float) -> bool:
        self._tokens = min(self._per_s, self._tokens + self._per_s * max(0.0, clock_s - self._clock_s))
        self._clock_s = max(self._clock_s, clock_s)
        allowed = self._tokens >= 1
        self._tokens -= allowed
        return allowed
