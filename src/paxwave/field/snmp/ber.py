"""The Basic Encoding Rules as SNMP restricts them (RFC 3417, section 8): each element is a tag, a length, content."""

from paxwave.field.oids import Oid
from paxwave.field.snmp.errors import StrayError

Value = int | bytes | Oid

INTEGER, STRING, NULL, OID, SEQUENCE = 0x02, 0x04, 0x05, 0x06, 0x30
STRINGS, UNSIGNED = (STRING, 0x40, 0x44), (0x41, 0x42, 0x43, 0x46)
"""With IpAddress and Opaque; and Counter32, Gauge32, TimeTicks and Counter64."""
ABSENT = (NULL, 0x80, 0x81, 0x82)
"""With noSuchObject, noSuchInstance and endOfMibView."""
LONGEST_NUMBER, MOST_ARCS, LARGEST_ARC = 9, 128, 2**32 - 1
MORE = 0x80
"""In a length's first byte, or in any byte of an arc: more bytes follow."""


def element(tag: int, content: bytes) -> bytes:
    length = len(content)
    if length < MORE:
        return b"%c%c%b" % (tag, length, content)
    size = (length.bit_length() + 7) // 8
    return b"%c%c%b%b" % (tag, MORE | size, length.to_bytes(size), content)


def encoded(value: Value | None) -> bytes:
    if isinstance(value, int):
        return element(INTEGER, value.to_bytes(max(value, ~value).bit_length() // 8 + 1, signed=True))
    if isinstance(value, bytes):
        return element(STRING, value)
    if value is None:
        return element(NULL, b"")
    content = bytearray()
    for arc in reversed((40 * value[0] + value[1], *value[2:])):
        content.append(arc % MORE)
        while arc := arc // MORE:
            content.append(MORE | arc % MORE)
    return element(OID, bytes(reversed(content)))


def span(data: bytes, at: int, tag: int | None = None) -> tuple[int, int]:
    """Where the content of the element at `at` starts and ends. Like every reader here, it raises StrayError."""
    start = at + 2
    if start > len(data) or (data[at] != tag and tag is not None):
        raise StrayError
    length = data[at + 1]
    if length >= MORE:
        if length in (MORE, 0xFF):  # an indefinite length, and a reserved one
            raise StrayError
        start += length - MORE
        length = int.from_bytes(data[at + 2 : start])
    if start + length > len(data):
        raise StrayError
    return start, start + length


def content_at(data: bytes, at: int, tag: int) -> tuple[bytes, int]:
    """With where the next element starts."""
    start, end = span(data, at, tag)
    return data[start:end], end


def integer_at(data: bytes, at: int) -> tuple[int, int]:
    """With where the next element starts."""
    start, end = span(data, at, INTEGER)
    return _number(data[start:end], signed=True), end


def decoded(tag: int, content: bytes) -> Value | None:
    """An INTEGER is not held to 31 bits, because NTCIP 1201 lets timeBaseScheduleDate reach 2**32 - 1."""
    if tag == INTEGER or tag in UNSIGNED:
        return _number(content, signed=tag == INTEGER)
    if tag in STRINGS:
        return content
    if tag == OID:
        return oid_of(content)
    if tag not in ABSENT or content:
        raise StrayError
    return None


def oid_of(content: bytes) -> Oid:
    arcs, arc = list[int](), 0
    for byte in content:
        arc = arc * MORE + byte % MORE
        if arc > LARGEST_ARC or (byte == MORE and not arc):
            raise StrayError
        if byte < MORE:
            arcs.append(arc)
            arc = 0
    if arc or not 0 < len(arcs) < MOST_ARCS:
        raise StrayError
    root = min(2, arcs[0] // 40)
    return (root, arcs[0] - 40 * root, *arcs[1:])


def _number(content: bytes, signed: bool) -> int:
    if not 0 < len(content) <= LONGEST_NUMBER:
        raise StrayError
    return int.from_bytes(content, signed=signed)
