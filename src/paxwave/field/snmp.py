"""GET and SET over SNMP v1, v2c and v3."""

import asyncio
import contextlib
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

from pysnmp.error import PySnmpError
from pysnmp.hlapi.v3arch import asyncio as hlapi
from pysnmp.proto import errind, rfc1902
from pysnmp.proto.secmod.rfc3826.priv import aes

from paxwave.errors import InputError
from paxwave.field import oids
from paxwave.field.file import Controller, FieldFile, Snmp
from paxwave.field.oids import Oid
from paxwave.field.parts import secret

Value = int | bytes | Oid

MOST_A_REQUEST = 16
TOO_BIG, NO_SUCH_NAME = 1, 2
SHORTEST_KEY = 8
LEAST_FIRST_WAIT_S = 1
"""The first request finds the address, and under v3 also the agent's id and clock."""
AUTH = {
    "md5": hlapi.USM_AUTH_HMAC96_MD5,
    "sha": hlapi.USM_AUTH_HMAC96_SHA,
    "sha256": hlapi.USM_AUTH_HMAC192_SHA256,
    "sha512": hlapi.USM_AUTH_HMAC384_SHA512,
}
PRIVACY = {
    "aes": hlapi.USM_PRIV_CFB128_AES,
    "aes256": hlapi.USM_PRIV_CFB256_AES,
    "aes256-blumenthal": hlapi.USM_PRIV_CFB256_AES_BLUMENTHAL,
}
"""There are two ways to lengthen a key for AES-256, and `aes256` is Cisco's."""

# NTCIP 1201 makes timeBaseScheduleDate an INTEGER of up to 2**32 - 1. pysnmp would drop the whole answer that has one.
for _limits in rfc1902.Integer32.subtypeSpec:
    _limits.stop = 2**32 - 1


class ControllerError(Exception):
    """A controller did not answer, or not as asked. The message holds no secret."""


class RefusedError(ControllerError):
    """It answered with an error."""


class Manager:
    """A field file's controllers. An engine is costly, so those with the same credentials share one."""

    def __init__(self, field: FieldFile) -> None:
        self._engines: dict[Snmp, Any] = {}
        engine = cache(self._engine)
        self.clients = {each.id: Client(each, each.snmp or field.snmp, engine) for each in field.controllers}

    def close(self) -> None:
        for engine in self._engines.values():
            engine.close_dispatcher()

    def _engine(self, snmp: Snmp) -> Any:
        self._engines[snmp] = hlapi.SnmpEngine()
        return self._engines[snmp]


class Client:
    def __init__(self, controller: Controller, snmp: Snmp, engine: Callable[[Snmp], Any]) -> None:
        self.controller, self._snmp, self._engine, self._credentials = controller, snmp, engine, _credentials(snmp)
        self._target: Any = None
        self._context, self._answered = hlapi.ContextData(), False
        self._asked: dict[Oid, Any] = {}

    async def get(self, names: Sequence[Oid], tries: int = 3) -> list[Value | None]:
        """None for an object that the controller lacks."""
        if len(names) > MOST_A_REQUEST:
            return await self._get_halves(names, tries)
        if not names:
            return []
        for name in (name for name in names if name not in self._asked):
            self._asked[name] = hlapi.ObjectType(hlapi.ObjectIdentity(name))
        status, index, bindings = await self._call(hlapi.get_cmd, [self._asked[name] for name in names], tries)
        if status == TOO_BIG and len(names) > 1:
            return await self._get_halves(names, tries)
        if status == NO_SUCH_NAME and 1 <= index <= len(names):
            others = await self.get([*names[: index - 1], *names[index:]], tries)
            return [*others[: index - 1], None, *others[index - 1 :]]
        if status or [tuple(name) for name, _ in bindings] != list(names):
            raise RefusedError(f"it refused a read ({status.prettyPrint() if status else 'it gave other objects'})")
        return [_plain(value) for _, value in bindings]

    async def numbers(self, names: Sequence[Oid], tries: int = 3) -> list[int]:
        values = await self.get(names, tries)
        for name in (name for name, value in zip(names, values, strict=True) if not isinstance(value, int)):
            raise RefusedError(f"it has no number at {'.'.join(map(str, name))}")
        return [value for value in values if isinstance(value, int)]

    async def optional_numbers(self, names: Sequence[Oid]) -> list[int]:
        """0 for an object that the controller lacks."""
        return [value if isinstance(value, int) else 0 for value in await self.get(names)]

    async def masks(self, columns: Mapping[Oid, Sequence[int]], tries: int = 3) -> dict[Oid, frozenset[int]]:
        """By column, the phases or detectors whose bits are set in the given groups."""
        return oids.masks_in(columns, await self.numbers(oids.names_in(columns), tries))

    async def has_objects_under(self, node: Oid) -> bool:
        status, _, bindings = await self._call(hlapi.next_cmd, [hlapi.ObjectType(hlapi.ObjectIdentity(node))], 3)
        return not status and any(
            tuple(name)[: len(node)] == node and _plain(value) is not None for name, value in bindings
        )

    async def set(self, values: Mapping[Oid, int | bytes], allowed: Callable[[], bool], tries: int = 3) -> None:
        """All in one request. `allowed` is asked before each try."""
        bindings = [
            hlapi.ObjectType(
                hlapi.ObjectIdentity(name),
                rfc1902.Integer32(value) if isinstance(value, int) else rfc1902.OctetString(value),
            )
            for name, value in values.items()
        ]
        status, _, _ = await self._call(hlapi.set_cmd, bindings, tries, allowed)
        if status:
            raise RefusedError(f"it refused a write ({status.prettyPrint()}); may this community or user write?")

    async def _get_halves(self, names: Sequence[Oid], tries: int) -> list[Value | None]:
        return await self.get(names[: len(names) // 2], tries) + await self.get(names[len(names) // 2 :], tries)

    async def _call(
        self, command: Any, bindings: list[Any], tries: int, allowed: Callable[[], bool] = lambda: True
    ) -> tuple[Any, int, Any]:
        """pysnmp times out only on a coarse tick, and would retry without asking, so both are done here."""
        address = f"{self.controller.host}:{self.controller.port}"
        try:
            if self._target is None:
                kind = hlapi.Udp6TransportTarget if ":" in self.controller.host else hlapi.UdpTransportTarget
                self._target = await kind.create((self.controller.host, self.controller.port), timeout=3, retries=0)
            for _ in range(tries):
                if not allowed():
                    raise ControllerError("this gateway no longer has the right to drive it")
                with contextlib.suppress(TimeoutError):
                    call = command(
                        self._engine(self._snmp),
                        self._credentials,
                        self._target,
                        self._context,
                        *bindings,
                        lookupMib=False,
                    )
                    wait_s = max(self._snmp.timeout_s, 0 if self._answered else LEAST_FIRST_WAIT_S)
                    # Python 3.11's wait_for loses a cancellation that comes with the answer.
                    async with asyncio.timeout(wait_s):
                        trouble, status, index, answer = await call
                    if trouble and not isinstance(trouble, errind.RequestTimedOut):
                        raise RefusedError(f"{address} did not accept the request: {trouble}")
                    if not trouble:
                        self._answered = True
                        return status, int(index), answer
        except (PySnmpError, OSError) as error:
            raise ControllerError(f"{address} cannot be reached ({type(error).__name__})") from None
        raise ControllerError(f"{address} does not answer; check the address, the SNMP version and the credentials")


def _credentials(snmp: Snmp) -> Any:
    if not snmp.auth_key_env:
        community = secret(snmp.community_env) if snmp.community_env else "public"
        return hlapi.CommunityData("paxwave", community.encode(), mpModel=int(snmp.version == "2c"))
    keys = {name: secret(name).encode() for name in (snmp.auth_key_env, snmp.privacy_key_env) if name}
    for name in (name for name, key in keys.items() if len(key) < SHORTEST_KEY):
        raise InputError(f"{name}: an SNMP v3 key has at least {SHORTEST_KEY} characters")
    if snmp.privacy_key_env and aes.PysnmpCryptoError:
        raise InputError(
            "SNMP v3 privacy needs a recent `cryptography` package, which is missing: install Paxwave again"
        )
    privacy = (keys[snmp.privacy_key_env], PRIVACY[snmp.privacy]) if snmp.privacy_key_env else (None, None)
    return hlapi.UsmUserData(snmp.user, keys[snmp.auth_key_env], privacy[0], AUTH[snmp.auth], privacy[1])


def _plain(value: Any) -> Value | None:
    if isinstance(value, rfc1902.univ.Null):
        return None
    if isinstance(value, rfc1902.univ.ObjectIdentifier):
        return tuple(value)
    return int(value) if isinstance(value, rfc1902.univ.Integer) else bytes(value)
