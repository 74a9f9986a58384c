"""What a transport needs to know to run a service for a whole city."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from google.protobuf.message import Message

from paxwave.corridor.layout import Layout
from paxwave.runtime.bus import Service


class Turn(NamedTuple):
    """One message handled, for the metrics."""

    layout: Layout
    strategy: str
    taken: Any
    given: Sequence[Any]
    took_s: float
    age_s: float
    """From when the field's report was due until the handler returned."""


class Role(ABC):
    name: ClassVar[str]
    reads: ClassVar[tuple[type[Message], ...]]
    """With two, each second's first is handled before its second."""
    hears: ClassVar[tuple[type[Message], ...]] = ()
    """What it also takes from other arterials, but never waits for."""
    feed: ClassVar[str | None] = None
    """The field's feed that it reads, if it reads one."""
    loses_nothing: ClassVar[bool] = False
    """Whether it resumes where it stopped. The others resume at the present, since old plans are of no use."""
    warm_up_s: ClassVar[int] = 0
    """This much input is replayed, with no output, to rebuild the state of an arterial taken over."""
    learns: ClassVar[bool] = False
    """Whether its state has a long memory. Then it is renewed daily and its starts are noted, for exact replay."""
    compresses: ClassVar[bool] = False
    """Whether its output is large enough to be worth compressing on Kafka."""
    keeps: ClassVar[bool] = False
    """Whether it starts from a stored snapshot of what it had learned."""
    stale_deadlines: ClassVar[float | None] = None
    """Input older than this many deadlines yields no output. With no warm-up it is not even handled."""

    @abstractmethod
    def build(self, layout: Layout, strategy: str, before: Service | None) -> Service:
        """The service of one arterial. `before` is that of its last revision."""

    @abstractmethod
    def check(self, message: Any, layout: Layout) -> None:
        """Raise BadMessageError for a message that the service cannot be trusted with."""

    def waits(self, strategy: str) -> bool:
        """Whether the service may wait for another process, and so needs a thread of its own."""
        return False

    def may_send(self, arterial_id: str) -> bool:
        return True

    def sent(self, turn: Turn) -> Sequence[Message]:
        """Take note of a turn whose output goes out, and return any further messages that it calls for."""
        return ()

    def logged(self, message: Message) -> None:  # noqa: B027
        """Take note of output that is now safely stored."""

    def skipped(self, message: Any) -> None:  # noqa: B027
        """Take note of a message that came too late to act on."""
