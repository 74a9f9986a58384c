"""The messages of SNMP v1 and v2c, whose one credential is a community."""

from paxwave.field.snmp import ber, pdus
from paxwave.field.snmp.errors import StrayError
from paxwave.field.snmp.pdus import Reply, Request

VERSIONS = {"1": 0, "2c": 1}


class Community:
    def __init__(self, version: str, name: bytes) -> None:
        self._version, self._name = VERSIONS[version], name
        self._head = ber.encoded(self._version) + ber.encoded(name)

    def wrap(self, request: Request, request_id: int) -> bytes:
        return ber.element(ber.SEQUENCE, self._head + request.numbered(request_id))

    def unwrap(self, datagram: bytes, request_id: int) -> Reply:
        """Raises StrayError."""
        message, _ = ber.content_at(datagram, 0, ber.SEQUENCE)
        at = len(self._head) if message.startswith(self._head) else self._after_padded_head(message)
        answered_id, reply = pdus.reply_at(message, at)
        if answered_id != request_id:
            raise StrayError
        return reply

    def _after_padded_head(self, message: bytes) -> int:
        """An agent may write a length in more bytes than it needs."""
        version, at = ber.integer_at(message, 0)
        name, at = ber.content_at(message, at, ber.STRING)
        if (version, name) != (self._version, self._name):
            raise StrayError
        return at
