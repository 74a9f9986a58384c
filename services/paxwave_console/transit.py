"""What the feeds service says of the transit feed, in words."""

from typing import NamedTuple

from paxwave.transit.health import drops
from paxwave.transit.health.words import pace_words, warning_words
from paxwave.v1.transit_pb2 import TransitHealth


class Feed(NamedTuple):
    health: TransitHealth

    @staticmethod
    def sentence_of(rule: str) -> str:
        return drops.sentence_of(rule)

    @property
    def summary(self) -> str:
        followed, listed = self.health.followed_buses, self.health.listed_buses
        return f"Buses followed, in the whole feed: {followed} of {listed}. {pace_words(self.health)}"

    @property
    def trouble(self) -> str:
        """In a few words, or nothing."""
        if drops.are_many_lost(self.health):
            lost, worst = drops.lost_buses(self.health), max(self.health.dropped, key=lambda each: each.lost_buses)
            return f"{lost} of {lost + self.health.followed_buses} buses dropped, most by {worst.rule}"
        return f"Transit feed: {self.health.warnings[0].name}" if self.health.warnings else ""

    @property
    def warnings(self) -> list[str]:
        return list(map(warning_words, self.health.warnings))
