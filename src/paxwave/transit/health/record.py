"""A feed's health over a whole run."""

from collections import Counter
from typing import Any

from paxwave.transit.health.drops import sentence_of
from paxwave.transit.health.words import pace_words
from paxwave.v1.transit_pb2 import TransitHealth


class FeedRecord:
    """Its counts are the most that there were at one time."""

    def __init__(self) -> None:
        self._last: TransitHealth | None = None
        self._buses, self._dropped, self._lost = Counter[str](), Counter[str](), Counter[str]()
        self._warnings: dict[str, str] = {}

    def add(self, health: TransitHealth) -> None:
        self._last = health
        self._buses |= Counter(listed=health.listed_buses, followed=health.followed_buses)
        self._dropped |= Counter({each.rule: each.buses for each in health.dropped})
        self._lost |= Counter({each.rule: each.lost_buses for each in health.dropped})
        self._warnings |= {each.name: each.words for each in health.warnings}

    def document(self) -> dict[str, Any] | None:
        """None if there was no transit feed."""
        if (last := self._last) is None:
            return None
        return {
            "listed_buses": self._buses["listed"],
            "followed_buses": self._buses["followed"],
            "period_s": round(last.position_period_s, 1) or None,
            "age_s": round(last.position_age_s, 1) if last.HasField("position_age_s") else None,
            "dropped": dict(self._dropped.most_common()),
            "lost": dict(self._lost.most_common()),
            "warnings": self._warnings,
        }

    def lines(self) -> list[str]:
        if (last := self._last) is None:
            return []
        listed, followed = self._buses["listed"], self._buses["followed"]
        words = f"Buses in the transit feed: up to {listed} at once, of which up to {followed} were followed."
        drops = (f"  Up to {n} dropped by rule {name}: {sentence_of(name)}" for name, n in self._dropped.most_common())
        return [
            words,
            f"  {pace_words(last)}",
            *drops,
            *(f"  Warning {name}: {text}" for name, text in self._warnings.items()),
        ]
