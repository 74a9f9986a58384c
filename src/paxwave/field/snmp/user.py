"""The messages of SNMP v3 (RFC 3412), under its user-based security model (RFC 3414)."""

import hmac
import secrets
import time
from itertools import count
from typing import NamedTuple

from paxwave.field.file import Snmp
from paxwave.field.oids import Oid
from paxwave.field.snmp import ber, pdus
from paxwave.field.snmp.errors import RefusedError, StrayError
from paxwave.field.snmp.keys import Keys
from paxwave.field.snmp.pdus import Reply, Request
from paxwave.field.snmp.udp import LONGEST_DATAGRAM

VERSION = USER_MODEL = 3
AUTHENTIC, PRIVATE, REPORTABLE = 1, 2, 4
SALT_BYTES, LONGEST_ENGINE_ID, LATEST = 8, 32, 2**31 - 1
USM_STATS = (1, 3, 6, 1, 6, 3, 15, 1, 1)
NOT_IN_TIME, UNKNOWN_ENGINE = (*USM_STATS, 2, 0), (*USM_STATS, 4, 0)
REFUSALS: dict[Oid, str] = {
    (*USM_STATS, 1, 0): "the user does not have this level of security",
    (*USM_STATS, 3, 0): "it does not know the user",
    (*USM_STATS, 5, 0): "the authentication key or `auth` is wrong",
    (*USM_STATS, 6, 0): "the privacy key or `privacy` is wrong",
}
EMPTY, PROBE = ber.encoded(b""), pdus.reading(pdus.GET, ())


class Header(NamedTuple):
    message_id: int
    level: int
    engine_id: bytes
    boots: int
    time_s: int
    user: bytes
    digest: bytes
    digest_at: int
    salt: bytes
    scope_at: int


class User:
    """One agent's user. A reply is fresh if it is authentic and has the id that is awaited, whatever its clock says."""

    def __init__(self, snmp: Snmp, auth_key: bytes, privacy_key: bytes) -> None:
        self._snmp, self._passwords, self._name = snmp, (auth_key, privacy_key), (snmp.user or "").encode()
        self._level, self._salts = AUTHENTIC | PRIVATE * bool(privacy_key), count(secrets.randbits(63))
        self._keys: Keys | None = None
        self._engine_id, self._boots, self._booted_s = b"", 0, 0.0

    def wrap(self, request: Request, request_id: int) -> bytes:
        """Until the agent's id is known, it is a request for that instead."""
        engine, keys = ber.encoded(self._engine_id), self._keys
        scope = ber.element(ber.SEQUENCE, engine + EMPTY + (request if keys else PROBE).numbered(request_id))
        if not keys:
            return _message(request_id, 0, _listed(b"", 0, 0, b"", b"", b""), scope)
        time_s, salt = min(LATEST, int(time.monotonic() - self._booted_s)), b""
        if self._level & PRIVATE:
            salt = next(self._salts).to_bytes(SALT_BYTES)
            scope = ber.encoded(keys.cipher(self._boots, time_s, salt).encryptor().update(scope))
        parameters = engine + _listed(self._boots, time_s, self._name, bytes(keys.digest_size))
        message = _message(request_id, self._level, parameters + (salt := ber.encoded(salt)), scope)
        end = len(message) - len(scope) - len(salt)
        return message[: end - keys.digest_size] + keys.digest(message) + message[end:]

    def unwrap(self, datagram: bytes, request_id: int) -> Reply | None:
        """None if the agent gave its id or clock, and must be asked again. Raises StrayError and RefusedError."""
        at, end = ber.span(datagram, 0, ber.SEQUENCE)
        header = _header(message := datagram[:end], at)
        if header.message_id != request_id or header.level not in (0, AUTHENTIC, self._level):
            raise StrayError
        scope, _ = ber.content_at(self._opened(message, header), 0, ber.SEQUENCE)
        _, at = ber.span(scope, ber.span(scope, 0, ber.STRING)[1], ber.STRING)
        if scope[at : at + 1] == bytes([pdus.REPORT]):
            self._take_report(header, pdus.reply_of(pdus.id_at(scope, at, pdus.REPORT)[1]))
            return None
        answered_id, tail = pdus.id_at(scope, at)
        if answered_id != request_id or header.level != self._level:
            raise StrayError
        self._set_clock(header)
        return pdus.reply_of(tail)

    def _opened(self, message: bytes, header: Header) -> bytes:
        """What follows the header, once its digest is checked and it is decrypted."""
        if not header.level:
            return message[header.scope_at :]
        if not self._keys or (header.engine_id, header.user) != (self._engine_id, self._name):
            raise StrayError
        at, size = header.digest_at, len(header.digest)
        if not hmac.compare_digest(header.digest, self._keys.digest(message[:at] + bytes(size) + message[at + size :])):
            raise StrayError
        if not header.level & PRIVATE:
            return message[header.scope_at :]
        if len(header.salt) != SALT_BYTES:
            raise StrayError
        sealed, _ = ber.content_at(message, header.scope_at, ber.STRING)
        return self._keys.cipher(header.boots, header.time_s, header.salt).decryptor().update(sealed)

    def _take_report(self, header: Header, report: Reply) -> None:
        cause = report.names[0] if report.names else ()
        if self._keys and cause not in (NOT_IN_TIME, UNKNOWN_ENGINE):
            raise RefusedError(REFUSALS.get(cause, f"it reported {'.'.join(map(str, cause))}"))
        if not 0 < len(header.engine_id) <= LONGEST_ENGINE_ID:
            raise StrayError
        if header.engine_id != self._engine_id:
            self._engine_id, self._keys = header.engine_id, Keys(self._snmp, *self._passwords, header.engine_id)
        elif not header.level:
            return  # anyone could have sent it, and a clock that was set ahead would let a write be replayed later
        self._set_clock(header if header.level else header._replace(boots=0, time_s=0))

    def _set_clock(self, header: Header) -> None:
        self._boots, self._booted_s = header.boots, time.monotonic() - header.time_s


def _listed(*values: int | bytes) -> bytes:
    return b"".join(map(ber.encoded, values))


def _message(message_id: int, level: int, parameters: bytes, scope: bytes) -> bytes:
    common = _listed(message_id, LONGEST_DATAGRAM, bytes([level | REPORTABLE]), USER_MODEL)
    security = ber.encoded(ber.element(ber.SEQUENCE, parameters))
    return ber.element(ber.SEQUENCE, ber.encoded(VERSION) + ber.element(ber.SEQUENCE, common) + security + scope)


def _header(message: bytes, at: int) -> Header:
    version, at = ber.integer_at(message, at)
    at, common_end = ber.span(message, at, ber.SEQUENCE)
    message_id, at = ber.integer_at(message, at)
    flags, at = ber.content_at(message, ber.span(message, at, ber.INTEGER)[1], ber.STRING)
    model, at = ber.integer_at(message, at)
    if (version, model, len(flags), at) != (VERSION, USER_MODEL, 1, common_end):
        raise StrayError
    at, scope_at = ber.span(message, at, ber.STRING)
    engine_id, at = ber.content_at(message, ber.span(message, at, ber.SEQUENCE)[0], ber.STRING)
    boots, at = ber.integer_at(message, at)
    time_s, at = ber.integer_at(message, at)
    user, at = ber.content_at(message, at, ber.STRING)
    digest, digest_end = ber.content_at(message, at, ber.STRING)
    salt, at = ber.content_at(message, digest_end, ber.STRING)
    if at != scope_at or not (0 <= boots <= LATEST and 0 <= time_s <= LATEST):
        raise StrayError
    level = flags[0] & (AUTHENTIC | PRIVATE)
    return Header(message_id, level, engine_id, boots, time_s, user, digest, digest_end - len(digest), salt, scope_at)
