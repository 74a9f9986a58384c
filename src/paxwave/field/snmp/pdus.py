"""Requests and replies (RFC 3416). Only the request id is new each time, so all that follows it is cached."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from paxwave.field.oids import Oid
from paxwave.field.snmp import ber
from paxwave.field.snmp.ber import Value
from paxwave.field.snmp.errors import StrayError

GET, GET_NEXT, RESPONSE, SET, REPORT = 0xA0, 0xA1, 0xA2, 0xA3, 0xA8
REQUEST_IDS = range(2**23, 2**31)
"""Each takes four bytes, so a request's lengths never change."""
ID_HEAD, NO_ERROR = bytes((ber.INTEGER, 4)), 2 * ber.encoded(0)
LONGEST_CACHED = 500
"""In bytes. With the caches' sizes, it bounds the memory that any run of replies can take."""
STATUSES = (
    *("noError", "tooBig", "noSuchName", "badValue", "readOnly", "genErr", "noAccess", "wrongType", "wrongLength"),
    *("wrongEncoding", "wrongValue", "noCreation", "inconsistentValue", "resourceUnavailable", "commitFailed"),
    *("undoFailed", "authorizationError", "notWritable", "inconsistentName"),
)
TOO_BIG, NO_SUCH_NAME = STATUSES.index("tooBig"), STATUSES.index("noSuchName")


class Request(NamedTuple):
    """The bytes before the request id's four, and those after."""

    head: bytes
    tail: bytes

    def numbered(self, request_id: int) -> bytes:
        return self.head + request_id.to_bytes(4) + self.tail


class Reply(NamedTuple):
    status: int
    failed: int
    """The place, from 1, of the object that caused the status."""
    names: tuple[Oid, ...]
    values: tuple[Value | None, ...]
    numbers: tuple[int, ...]
    """Those of the values that are numbers."""

    @property
    def error(self) -> str:
        return STATUSES[self.status] if 0 <= self.status < len(STATUSES) else f"error {self.status}"


@lru_cache(maxsize=2048)
def reading(tag: int, names: tuple[Oid, ...]) -> Request:
    return _request(tag, ((name, None) for name in names))


@lru_cache(maxsize=2048)
def writing(bindings: tuple[tuple[Oid, int | bytes], ...]) -> Request:
    return _request(SET, bindings)


def _request(tag: int, bindings: Iterable[tuple[Oid, Value | None]]) -> Request:
    listed = b"".join(ber.element(ber.SEQUENCE, ber.encoded(name) + ber.encoded(value)) for name, value in bindings)
    tail = NO_ERROR + ber.element(ber.SEQUENCE, listed)
    return Request(ber.element(tag, ID_HEAD + bytes(4) + tail)[: -4 - len(tail)], tail)


def id_at(data: bytes, at: int, tag: int = RESPONSE) -> tuple[int, bytes]:
    """The request id of the reply with which `data` ends, and what follows that id. Raises StrayError."""
    at, end = ber.span(data, at, tag)
    request_id, at = ber.integer_at(data, at)
    if end != len(data):
        raise StrayError
    return request_id, data[at:]


def reply_of(tail: bytes) -> Reply:
    """From what follows the request id. Raises StrayError."""
    return _known_reply(tail) if len(tail) <= LONGEST_CACHED else _reply(tail)


def _reply(data: bytes) -> Reply:
    status, failed, at = 0, 0, len(NO_ERROR)
    if not data.startswith(NO_ERROR):
        status, at = ber.integer_at(data, 0)
        failed, at = ber.integer_at(data, at)
    at, end = ber.span(data, at, ber.SEQUENCE)
    bindings = []
    while at < end:
        short = at + 1 < end and data[at + 1] < ber.MORE
        start, at = at, at + 2 + data[at + 1] if short else ber.span(data, at)[1]
        bindings.append((_known_binding if short else _binding)(data[start:at]))
    if not at == end == len(data):
        raise StrayError
    names, values = zip(*bindings, strict=True) if bindings else ((), ())
    return Reply(status, failed, names, values, tuple([value for value in values if type(value) is int]))


def _binding(data: bytes) -> tuple[Oid, Value | None]:
    name, at = ber.content_at(data, ber.span(data, 0, ber.SEQUENCE)[0], ber.OID)
    start, end = ber.span(data, at)
    if end != len(data):
        raise StrayError
    return _known_name(name), ber.decoded(data[at], data[start:])


_known_reply, _known_binding = lru_cache(maxsize=2048)(_reply), lru_cache(maxsize=8192)(_binding)
_known_name = lru_cache(maxsize=2048)(ber.oid_of)
