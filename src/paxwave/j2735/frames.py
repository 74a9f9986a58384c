"""A MessageFrame in the unaligned packed encoding (UPER), to and from pycrate's plain values.

pycrate ships ISO TS 19091's form of these messages, which differs from SAE's only in the range of a longitude.
"""

import threading
from enum import IntEnum
from functools import cache
from typing import Any

from paxwave.errors import InputError

Value = dict[str, Any]

LARGEST_BYTES = 2302
"""The most that one radio message holds."""
LONGEST_BODY_BYTES = 0x3FFF
SHORT_BODY_BYTES = 0x7F
SECURED_MARK = 3
"""The first byte of an IEEE 1609.2 or 1609.3 header."""
LONGITUDE_KEYS = ("long", "lon")

_turn = threading.Lock()
"""pycrate keeps the value that it is working on in objects that the whole process shares."""


class Kind(IntEnum):
    MapData = 18
    SignalRequestMessage = 29
    SignalStatusMessage = 30


@cache
def definitions() -> Any:
    try:
        from pycrate_asn1dir.ITS_IS import DSRC
        from pycrate_asn1rt.asnobj import ASN1Obj
    except ImportError:
        raise InputError("SAE J2735 messages need pycrate: pip install 'paxwave[j2735]'") from None
    ASN1Obj._SILENT = True  # or it prints a line for each extension that it does not know
    return DSRC


def decode(frame: bytes, kind: Kind) -> Value:
    body, codec = _body(frame, kind), getattr(definitions(), kind.name)
    with _turn:
        try:
            codec.from_uper(body)
        except Exception as error:  # pycrate lets errors of many kinds through
            raise InputError(f"the {kind.name} is damaged: {ascii(str(error))[:120]}") from None
        value: Value = _shifted(codec.get_val(), 1)
    return value


def encode(value: Value, kind: Kind) -> bytes:
    codec = getattr(definitions(), kind.name)
    with _turn:
        body: bytes = codec.to_uper(_shifted(value, -1))
    if len(body) > LONGEST_BODY_BYTES:
        raise InputError(f"the {kind.name} takes {len(body)} bytes, and the limit is {LONGEST_BODY_BYTES}")
    length = bytes([len(body)]) if len(body) <= SHORT_BODY_BYTES else (0x8000 | len(body)).to_bytes(2)
    return kind.to_bytes(2) + length + body


def _body(frame: bytes, kind: Kind) -> bytes:
    """Units pad what they forward, so bytes after the body are left alone."""
    if len(frame) > LARGEST_BYTES and kind is Kind.SignalRequestMessage:
        raise InputError(f"the message is longer than the limit of {LARGEST_BYTES} bytes")
    if len(frame) < 4:
        raise InputError("the message is too short to be a MessageFrame")
    if frame[0] == SECURED_MARK:
        raise InputError("the message has its IEEE 1609 headers on; have the unit verify it and forward the payload")
    if (number := int.from_bytes(frame[:2]) & 0x7FFF) != kind:
        raise InputError(f"the message has the id {number}, and a {kind.name} has {kind.value}")
    start, length = (3, frame[2]) if frame[2] <= SHORT_BODY_BYTES else (4, int.from_bytes(frame[2:4]) & 0x7FFF)
    if len(frame) < start + length:
        raise InputError(f"the message is cut short: it has {len(frame) - start} of its {length} bytes")
    return frame[start : start + length]


def _shifted(value: Any, units: int) -> Any:
    """A copy with every longitude moved. ISO's range starts one unit below SAE's."""
    if isinstance(value, dict):
        return {key: each + units if key in LONGITUDE_KEYS else _shifted(each, units) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(_shifted(each, units) for each in value)
    return value
