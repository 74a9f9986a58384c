"""The messages of SNMP v1 and v2c, whose one credential is a community."""

from paxwave.field.snmp import ber, pdus
from paxwave.field.snmp.errors import StrayError
from paxwave.field.snmp.pdus import Reply, Request

VERSIONS = {"1": 0, "2c": 1}
MOST_HEADS = 32


class Community:
    def __init__(self, version: str, name: bytes) -> None:
        self._version, self._name = VERSIONS[version], name
        self._opening = ber.encoded(self._version) + ber.encoded(name)
        self._tail_sizes: dict[bytes, int] = {}
        """By the bytes that come before a sound reply's request id: how many come after it."""

    def wrap(self, request: Request, request_id: int) -> bytes:
        return ber.element(ber.SEQUENCE, self._opening + request.numbered(request_id))

    def unwrap(self, datagram: bytes, request_id: int) -> Reply:
        """Raises StrayError."""
        head, found, tail = datagram.partition(request_id.to_bytes(4))
        if found and self._tail_sizes.get(head) == len(tail):
            return pdus.reply_of(tail)
        at, end = ber.span(datagram, 0, ber.SEQUENCE)
        version, at = ber.integer_at(datagram, at)
        name, at = ber.content_at(datagram, at, ber.STRING)
        answered_id, parsed = pdus.id_at(datagram[:end], at)
        if (version, name, answered_id) != (self._version, self._name, request_id):
            raise StrayError
        if parsed == tail and end == len(datagram) and head.endswith(pdus.ID_HEAD):
            if len(self._tail_sizes) == MOST_HEADS:
                self._tail_sizes.clear()
            self._tail_sizes[head] = len(tail)
        return pdus.reply_of(parsed)
