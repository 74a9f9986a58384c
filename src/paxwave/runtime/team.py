"""The replicas of a service that has no input topic to divide its work for it."""

from hashlib import blake2b
from typing import NamedTuple


class Team(NamedTuple):
    """The replicas, as one of them sees them."""

    members: tuple[str, ...]
    """The longest-serving first."""
    own: str

    @property
    def leads(self) -> bool:
        """The longest-serving replica leads, so the lead moves only when that one has gone."""
        return self.members[:1] == (self.own,)

    def owns(self, key: str) -> bool:
        """By rendezvous hashing, so a replica that comes or goes moves no key between the others."""
        return self.own == max(
            self.members, key=lambda member: blake2b(f"{member}\n{key}".encode(), digest_size=8).digest(), default=None
        )


ALONE, NOT_YET_JOINED = Team(("",), ""), Team((), "")
