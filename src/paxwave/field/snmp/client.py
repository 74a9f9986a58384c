"""Read and write a controller's objects."""

import socket
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from paxwave.errors import InputError
from paxwave.field import oids
from paxwave.field.file import Controller, FieldFile, Snmp
from paxwave.field.oids import Oid
from paxwave.field.parts import secret
from paxwave.field.snmp import pdus
from paxwave.field.snmp.address import Address
from paxwave.field.snmp.ber import Value
from paxwave.field.snmp.community import Community
from paxwave.field.snmp.errors import ControllerError, RefusedError
from paxwave.field.snmp.pdus import Reply, Request
from paxwave.field.snmp.udp import Port

if TYPE_CHECKING:
    from paxwave.field.snmp.user import User

MOST_A_REQUEST = 16
SHORTEST_KEY = 8
LEAST_FIRST_WAIT_S = 1
"""The first request finds the way there, and under v3 also the agent's id and clock."""
MOST_REPORTS = 2
"""One for the agent's id, and one for its clock."""
CONTROLLERS_A_PORT = 16
"""Few enough that a socket's buffers hold all of their replies, and the requests that wait on those that are dead."""


class Manager:
    """A field file's controllers. Nothing is opened for a controller until it is asked something."""

    def __init__(self, field: FieldFile) -> None:
        self._ports: dict[tuple[int, socket.AddressFamily], Port] = {}
        self.clients: dict[str, Client] = {}
        for place, controller in enumerate(field.controllers):
            address = Address(controller.host, controller.port)
            port = self._ports.setdefault((place // CONTROLLERS_A_PORT, address.family), Port(address.family))
            self.clients[controller.id] = Client(controller, controller.snmp or field.snmp, address, port)

    def close(self) -> None:
        for port in self._ports.values():
            port.close()


class Client:
    """Each method raises ControllerError."""

    def __init__(self, controller: Controller, snmp: Snmp, address: Address, port: Port) -> None:
        self.controller, self._address, self._port, self._security = controller, address, port, _security(snmp)
        self._timeout_s, self._wait_s = snmp.timeout_s, max(snmp.timeout_s, LEAST_FIRST_WAIT_S)

    async def get(self, names: Sequence[Oid], tries: int = 3) -> list[Value | None]:
        """None for an object that the controller lacks."""
        names = tuple(names)
        reply = await self._call(pdus.reading(pdus.GET, names), tries) if 0 < len(names) <= MOST_A_REQUEST else None
        return await self._values(names, reply, tries)

    async def numbers(self, names: Sequence[Oid], tries: int = 3) -> list[int]:
        names = tuple(names)
        if len(names) > MOST_A_REQUEST:
            first = await self.numbers(names[:MOST_A_REQUEST], tries)
            return first + await self.numbers(names[MOST_A_REQUEST:], tries)
        reply = await self._call(pdus.reading(pdus.GET, names), tries) if names else None
        if reply and not reply.status and len(reply.numbers) == len(names) and reply.names == names:
            return list(reply.numbers)
        values = await self._values(names, reply, tries)
        numbers = [value for value in values if isinstance(value, int)]
        if len(numbers) < len(values):
            name = next(name for name, value in zip(names, values, strict=True) if not isinstance(value, int))
            raise RefusedError(f"it has no number at {'.'.join(map(str, name))}")
        return numbers

    async def optional_numbers(self, names: Sequence[Oid]) -> list[int]:
        """0 for an object that the controller lacks."""
        return [value if isinstance(value, int) else 0 for value in await self.get(names)]

    async def masks(self, columns: oids.BitColumns) -> Mapping[Oid, frozenset[int]]:
        return columns.masks(await self.numbers(columns.names))

    async def has_objects_under(self, node: Oid) -> bool:
        reply = await self._call(pdus.reading(pdus.GET_NEXT, (node,)), 3)
        found = zip(reply.names, reply.values, strict=True)
        return not reply.status and any(name[: len(node)] == node and value is not None for name, value in found)

    async def set(self, values: Mapping[Oid, int | bytes], allowed: Callable[[], bool], tries: int = 3) -> None:
        """All in one request. `allowed` is asked just before each datagram is sent."""
        reply = await self._call(pdus.writing(tuple(values.items())), tries, allowed)
        if reply.status:
            raise RefusedError(f"it refused a write ({reply.error}); may this community or user write?")

    async def _values(self, names: tuple[Oid, ...], reply: Reply | None, tries: int) -> list[Value | None]:
        """From the reply to a request for these objects, or None if they were too many to ask for at once."""
        if not names:
            return []
        if reply is None or (reply.status == pdus.TOO_BIG and len(names) > 1):
            return await self.get(names[: len(names) // 2], tries) + await self.get(names[len(names) // 2 :], tries)
        if reply.status == pdus.NO_SUCH_NAME and 1 <= reply.failed <= len(names):
            others = await self.get(names[: reply.failed - 1] + names[reply.failed :], tries)
            return [*others[: reply.failed - 1], None, *others[reply.failed - 1 :]]
        if reply.status or reply.names != names:
            raise RefusedError(f"it refused a read ({reply.error if reply.status else 'it gave other objects'})")
        return list(reply.values)

    async def _call(self, request: Request, tries: int, allowed: Callable[[], bool] | None = None) -> Reply:
        address, security, reports = self._address, self._security, 0
        if not (peer := address.peer or await address.found()):
            raise ControllerError(f"{address} cannot be reached (its name is not known)")
        while tries:
            if allowed and not allowed():
                raise ControllerError("this gateway no longer has the right to drive it")
            datagram = security.wrap(request, request_id := self._port.new_id())
            try:
                reply = await self._port.ask(peer, datagram, request_id, security.unwrap, self._wait_s)
            except TimeoutError:
                tries -= 1
                continue
            except RefusedError as error:
                raise RefusedError(f"{address} did not accept the request: {error}") from None
            except OSError as error:
                address.look_up()
                raise ControllerError(f"{address} cannot be reached ({error.strerror})") from None
            if reply:
                self._wait_s = self._timeout_s
                return reply
            if (reports := reports + 1) > MOST_REPORTS:
                raise RefusedError(f"{address} did not accept the request: its id or clock keeps changing")
        address.look_up()
        raise ControllerError(f"{address} does not answer; check the address, the SNMP version and the credentials")


def _security(snmp: Snmp) -> "Community | User":
    if not snmp.auth_key_env:
        return Community(snmp.version, (secret(snmp.community_env) if snmp.community_env else "public").encode())
    keys = {name: secret(name).encode() for name in (snmp.auth_key_env, snmp.privacy_key_env) if name}
    for name in (name for name, key in keys.items() if len(key) < SHORTEST_KEY):
        raise InputError(f"{name}: an SNMP v3 key has at least {SHORTEST_KEY} characters")
    try:
        from paxwave.field.snmp.user import User
    except ImportError:
        cause = "SNMP v3 needs a recent `cryptography` package, which is missing: install Paxwave again"
        raise InputError(cause) from None
    return User(snmp, keys[snmp.auth_key_env], keys.get(snmp.privacy_key_env or "", b""))
