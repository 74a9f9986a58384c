"""The little of BER that SNMP v1 and v2c need. pyasn1 takes milliseconds over a message, too long for a closed loop."""

from functools import lru_cache
from typing import NamedTuple

from paxwave_lab.virtual.objects import Counter, Oid, Value

INTEGER, STRING, OID, SEQUENCE, COUNTER = 0x02, 0x04, 0x06, 0x30, 0x41
GET, GET_NEXT, RESPONSE, SET, GET_BULK = 0xA0, 0xA1, 0xA2, 0xA3, 0xA5
NO_SUCH_OBJECT, NO_SUCH_INSTANCE, END_OF_VIEW = b"\x80\0", b"\x81\0", b"\x82\0"
MOST_KEPT = 256
MOST_ARCS, LARGEST_ARC = 128, 2**32 - 1


class MalformedError(Exception):
    pass


class Pdu(NamedTuple):
    tag: int
    request_id: int
    non_repeaters: int
    repetitions: int
    bindings: list[tuple[Oid, int, bytes]]
    """Each with its value's tag and content."""
    listed: bytes
    """The bindings as they came."""


def split(data: bytes, at: int = 0, expected: int | None = None) -> tuple[int, bytes, int]:
    """The tag and content of the element at `at`, and where the next one starts."""
    if at + 2 > len(data):
        raise MalformedError
    tag, length, at = data[at], data[at + 1], at + 2
    if length >= 0x80:
        size = length & 0x7F
        if not 1 <= size <= 4:
            raise MalformedError
        length, at = int.from_bytes(data[at : at + size]), at + size
    if at + length > len(data) or expected not in (None, tag):
        raise MalformedError
    return tag, data[at : at + length], at + length


def read_integer(data: bytes, at: int) -> tuple[int, int]:
    _, content, at = split(data, at, INTEGER)
    if not 1 <= len(content) <= 5:
        raise MalformedError
    return int.from_bytes(content, signed=True), at


def read_pdu(data: bytes, at: int = 0) -> Pdu:
    tag, body, _ = split(data, at)
    request_id, at = read_integer(body, 0)
    return Pdu(tag, request_id, *_read_rest(body[at:]))


@lru_cache(maxsize=1024)
def _read_rest(body: bytes) -> tuple[int, int, list[tuple[Oid, int, bytes]], bytes]:
    """A manager repeats its requests, with only a new id."""
    non_repeaters, at = read_integer(body, 0)
    repetitions, at = read_integer(body, at)
    listed, bindings, at = split(body, at, SEQUENCE)[1], [], 0
    while at < len(listed):
        _, binding, at = split(listed, at, SEQUENCE)
        bindings.append(_read_binding(binding))
    return non_repeaters, repetitions, bindings, listed


def read_value(tag: int, content: bytes) -> Value:
    if tag == INTEGER and content:
        return int.from_bytes(content, signed=True)
    return content if tag == STRING else _read_oid(content) if tag == OID else None


def element(tag: int, content: bytes) -> bytes:
    if len(content) < 0x80:
        return bytes((tag, len(content))) + content
    size = (len(content).bit_length() + 7) // 8
    return bytes((tag, 0x80 | size)) + len(content).to_bytes(size) + content


@lru_cache(maxsize=4096, typed=True)
def encode(value: Value) -> bytes:
    if isinstance(value, int):
        size = (value if value >= 0 else ~value).bit_length() // 8 + 1
        return element(COUNTER if isinstance(value, Counter) else INTEGER, value.to_bytes(size, signed=True))
    if isinstance(value, tuple):
        return element(OID, b"".join(map(_arc, (40 * value[0] + value[1], *value[2:]))))
    return b"\x05\0" if value is None else element(STRING, value)


def binding(oid: Oid, value: bytes) -> bytes:
    return element(SEQUENCE, encode(oid) + value)


class Bound(dict[Value, bytes]):
    """By value: one object's binding."""

    def __init__(self, oid: Oid) -> None:
        self._oid = oid

    def __missing__(self, value: Value) -> bytes:
        if len(self) > MOST_KEPT:
            self.clear()
        self[value] = found = binding(self._oid, encode(value))
        return found


bound = lru_cache(maxsize=4096)(Bound)


def response(request_id: int, error: int, index: int, bindings: bytes) -> bytes:
    numbers = encode.__wrapped__(request_id) + encode(error) + encode(index)  # ids would crowd the cache
    return element(RESPONSE, numbers + element(SEQUENCE, bindings))


def _read_binding(content: bytes) -> tuple[Oid, int, bytes]:
    _, name, at = split(content, 0, OID)
    tag, value, _ = split(content, at)
    return _read_oid(name), tag, value


def _read_oid(content: bytes) -> Oid:
    arcs, arc = list[int](), 0
    for byte in content:
        arc = arc << 7 | byte & 0x7F
        if arc > LARGEST_ARC or len(arcs) >= MOST_ARCS:
            raise MalformedError
        if byte < 0x80:
            arcs.append(arc)
            arc = 0
    if not content or content[-1] >= 0x80:
        raise MalformedError
    first = min(arcs[0] // 40, 2)
    return (first, arcs[0] - 40 * first, *arcs[1:])


def _arc(arc: int) -> bytes:
    shifts = range((max(arc.bit_length(), 1) - 1) // 7 * 7, -1, -7)
    return bytes(arc >> shift & 0x7F | 0x80 * (shift > 0) for shift in shifts)
