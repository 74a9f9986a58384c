"""An HTTP endpoint to which each roadside unit, or a relay beside it, sends the requests that it hears."""

import asyncio
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import AsyncExitStack
from hashlib import sha256

from aiohttp import web

from paxwave.corridor.layout import Layout
from paxwave.errors import InputError
from paxwave.field.file import FieldFile
from paxwave.field.parts import secret
from paxwave.field.roadside import Unit
from paxwave.j2735.answers import Answer, status_message
from paxwave.j2735.frames import LARGEST_BYTES
from paxwave.runtime.http import listening
from paxwave.runtime.rpc import is_loopback
from paxwave.runtime.settings import Settings
from paxwave.transit.loads import CAPACITY_PERSONS
from paxwave_feeds.jobs import Job
from paxwave_feeds.roadside.desk import Desk
from paxwave_feeds.roadside.driving import Driving
from paxwave_feeds.roadside.refusals import RefusedError

PATH = "/v1/requests"
SHORTEST_TOKEN = 16
LARGEST_BODY_BYTES = 3 * LARGEST_BYTES
"""As hex, with a space after each byte."""
READ_S = 5
STATUS_CODES = {"token": 401, "origin": 403, "size": 413, "unit_rate": 429, "unreadable": 400}


class LiveRoadside:
    def __init__(self, field: FieldFile, layouts: Sequence[Layout], settings: Settings, driving: Driving) -> None:
        assert field.roadside
        self._roadside, self._settings = field.roadside, settings
        if field.delay_s:
            raise InputError("with `delay_s` the plans are for the past, so the field file cannot have `roadside`")
        if not is_loopback(field.roadside.host) and not settings.tls_cert_file:
            raise InputError(f"`roadside` on {field.roadside.host} is beyond loopback, which needs PAXWAVE_TLS_*")
        capacity_persons = field.transit.capacity_persons if field.transit else CAPACITY_PERSONS
        self.desk, self._driving = Desk(field.roadside, layouts, capacity_persons, driving), driving
        self._units, self._sequences = _by_token(field.roadside.units), Counter[str]()

    async def jobs(self, stack: AsyncExitStack) -> list[Job]:
        host, port, settings = self._roadside.host, self._roadside.port, self._settings
        chain = None if is_loopback(host) else settings.tls_cert_file
        app = web.Application(client_max_size=LARGEST_BODY_BYTES)
        app.add_routes([web.post(PATH, self._call), web.get(PATH, self._call, allow_head=False)])
        certificate = (chain, settings.tls_key_file) if chain else None
        await stack.enter_async_context(listening(app, host, port, "the field file's `roadside`", certificate))
        return [self._driving.follow]

    async def _call(self, call: web.Request) -> web.Response:
        """A POST brings a message. Either method is answered with the status of the unit's open requests."""
        unit = self._units.get(_digest(call.headers.get("Authorization", "")))
        try:
            if unit is None:
                raise RefusedError("token", "send the header Authorization: Bearer TOKEN, with a listed unit's token")
            if "Origin" in call.headers:
                raise RefusedError("origin", "web pages may not send requests")
            self.desk.admit(unit, time.time())
            rejections = self.desk.take(unit, await _frame(call), time.time()) if call.method == "POST" else []
        except RefusedError as refusal:
            self.desk.tally.refused(unit.id if unit else "", refusal, time.time())
            return web.json_response({"error": str(refusal)}, status=STATUS_CODES[refusal.cause])
        return self._reply(unit, [*rejections, *self.desk.answers(unit, time.time())], call.headers.get("Accept", ""))

    def _reply(self, unit: Unit, answers: list[Answer], accept: str) -> web.Response:
        self._sequences[unit.id] += 1
        frame = status_message(answers, self._sequences[unit.id], time.time()) if answers else b""
        if "application/json" in accept:
            return web.json_response({"ssm": frame.hex() or None, "answers": [_readable(each) for each in answers]})
        return web.Response(body=frame, content_type="application/octet-stream") if frame else web.Response(status=204)


async def _frame(call: web.Request) -> bytes:
    """Bytes or hex. A MessageFrame starts with a byte that is no digit, so the two cannot be confused."""
    try:
        body = await asyncio.wait_for(call.read(), READ_S)
    except web.HTTPRequestEntityTooLarge:
        raise RefusedError("size", f"the message is longer than the limit of {LARGEST_BYTES} bytes") from None
    except (TimeoutError, OSError, web.RequestPayloadError):
        raise RefusedError("unreadable", "the message did not arrive whole") from None
    try:
        return bytes.fromhex(body.decode("utf-8-sig"))
    except ValueError:
        return body


def _readable(answer: Answer) -> dict[str, object]:
    request = answer.request
    where = {"intersection": request.intersection, "vehicle": request.vehicle.number, "request": request.id}
    return where | {"status": answer.status.value, "why": answer.why}


def _by_token(units: Sequence[Unit]) -> dict[bytes, Unit]:
    """By a digest, so that the time of a look-up says nothing of any token."""
    found: dict[bytes, Unit] = {}
    for unit in units:
        if len(token := secret(unit.token_env)) < SHORTEST_TOKEN:
            raise InputError(f"the token in {unit.token_env} needs at least {SHORTEST_TOKEN} characters")
        if (other := found.setdefault(_digest(f"Bearer {token}"), unit)) is not unit:
            raise InputError(f"units {other.id!r} and {unit.id!r} have the same token, and each needs its own")
    return found


def _digest(header: str) -> bytes:
    return sha256(header.encode(errors="replace")).digest()
