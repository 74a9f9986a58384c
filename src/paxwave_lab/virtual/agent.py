"""An SNMP agent: a datagram in, a datagram out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from paxwave_lab.virtual import ber
from paxwave_lab.virtual.mib import Mib
from paxwave_lab.virtual.objects import Error, Oid, RefusedError, Value

V1, V2C, V3 = 0, 1, 3
LONGEST_BINDINGS = 1400
"""In bytes. The answer then fits one Ethernet frame, as a field controller's must."""
MOST_REMEMBERED = 64

_Reader = tuple[Callable[[Any], Value], Any, ber.Bound]
"""How an object is read, its row, and how it is encoded."""


@dataclass(frozen=True)
class Security:
    """None switches a community off. With a `user`, the agent also speaks v3: authPriv, with SHA-1 and AES."""

    read_community: str | None = field(default="public", repr=False)
    write_community: str | None = field(default="private", repr=False)
    user: str | None = None
    auth_key: str = field(default="", repr=False)
    privacy_key: str = field(default="", repr=False)
    privacy: str = "aes"
    """As in the field file."""


class Agent:
    def __init__(self, mib: Mib, security: Security) -> None:
        self.mib, self._usm = mib, None
        self._readers: dict[bytes, list[_Reader]] = {}
        """By the bindings of a GET that has come before. They hold for as long as the MIB has these `_instances`."""
        self._instances = mib.instances
        communities = ((security.read_community, False), (security.write_community, True))
        self._may_write = {name.encode(): writes for name, writes in communities if name is not None}
        if security.user:
            from paxwave_lab.virtual.usm import Usm

            self._usm = Usm(security.user, security.auth_key, security.privacy_key, self._answer_v3, security.privacy)

    def answer(self, datagram: bytes) -> bytes | None:
        """None for a message that is malformed or has an unknown community."""
        try:
            message = ber.split(datagram, 0, ber.SEQUENCE)[1]
            version, at = ber.read_integer(message, 0)
            if version not in (V1, V2C):
                return self._usm.answer(datagram) if self._usm and version == V3 else None
            _, community, at = ber.split(message, at, ber.STRING)
            pdu = ber.read_pdu(message, at)
            self.mib.unit.sets += pdu.tag == ber.SET
            if community not in self._may_write:
                return None
            return ber.element(ber.SEQUENCE, message[:at] + self._respond(pdu, version, self._may_write[community]))
        except ber.MalformedError:
            return None

    def _answer_v3(self, request: bytes) -> bytes:
        pdu = ber.read_pdu(request)
        self.mib.unit.sets += pdu.tag == ber.SET
        return self._respond(pdu, V3, may_write=True)

    def _respond(self, pdu: ber.Pdu, version: int, may_write: bool) -> bytes:
        try:
            bindings = self._bindings(pdu, version, may_write)
            if len(bindings) > LONGEST_BINDINGS:
                raise RefusedError(Error.TOO_BIG)
            return ber.response(pdu.request_id, 0, 0, bindings)
        except RefusedError as refusal:
            error = refusal.error.in_v1 if version == V1 else refusal.error
            bindings = b"" if error is Error.TOO_BIG and version != V1 else pdu.listed
            return ber.response(pdu.request_id, int(error), refusal.index, bindings)

    def _bindings(self, pdu: ber.Pdu, version: int, may_write: bool) -> bytes:
        if pdu.tag == ber.GET and (readers := self._readers_of(pdu)):
            return b"".join([bound[read(row)] for read, row, bound in readers])
        oids = [oid for oid, _, _ in pdu.bindings]
        if pdu.tag == ber.GET:
            return b"".join([self._get(oid, index, version) for index, oid in enumerate(oids, 1)])
        if pdu.tag == ber.GET_NEXT:
            return b"".join([self._next(oid, index, version)[1] for index, oid in enumerate(oids, 1)])
        if pdu.tag == ber.GET_BULK and version != V1:
            bindings = b""
            for binding in self._bulk(oids, max(0, pdu.non_repeaters), pdu.repetitions):
                if len(bindings) + len(binding) > LONGEST_BINDINGS:
                    break
                bindings += binding
            return bindings
        if pdu.tag != ber.SET:
            raise ber.MalformedError
        if not may_write:
            raise RefusedError(Error.NO_ACCESS, min(1, len(oids)))
        if len(pdu.listed) <= LONGEST_BINDINGS:
            self.mib.set([(oid, ber.read_value(tag, content)) for oid, tag, content in pdu.bindings])
        return pdu.listed

    def _readers_of(self, pdu: ber.Pdu) -> list[_Reader]:
        """Empty if the MIB lacks one of the objects."""
        if self._instances is not self.mib.instances or len(self._readers) > MOST_REMEMBERED:
            self._readers, self._instances = {}, self.mib.instances
        if pdu.listed not in self._readers:
            found = [(*self._instances[oid], ber.bound(oid)) for oid, _, _ in pdu.bindings if oid in self._instances]
            whole = len(found) == len(pdu.bindings)
            self._readers[pdu.listed] = [(column.read, row, bound) for column, row, bound in found if whole]
        return self._readers[pdu.listed]

    def _get(self, oid: Oid, index: int, version: int) -> bytes:
        if found := self.mib.instances.get(oid):
            return ber.bound(oid)[found[0].read(found[1])]
        if version == V1:
            raise RefusedError(Error.NO_SUCH_NAME, index)
        return ber.binding(oid, ber.NO_SUCH_INSTANCE if self.mib.column_of(oid) else ber.NO_SUCH_OBJECT)

    def _next(self, oid: Oid, index: int = 0, version: int = V2C) -> tuple[Oid, bytes]:
        if following := self.mib.after(oid):
            return following, self._get(following, index, version)
        if version == V1:
            raise RefusedError(Error.NO_SUCH_NAME, index)
        return oid, ber.binding(oid, ber.END_OF_VIEW)

    def _bulk(self, oids: list[Oid], non_repeaters: int, repetitions: int) -> Iterator[bytes]:
        yield from (self._next(oid)[1] for oid in islice(oids, non_repeaters))
        oids = oids[non_repeaters:]
        for _ in range(repetitions):
            before = list(oids)
            for place, oid in enumerate(before):
                oids[place], binding = self._next(oid)
                yield binding
            if oids == before:
                return
