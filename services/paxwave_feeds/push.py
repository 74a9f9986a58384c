"""An HTTP endpoint for agencies whose own AVL system sends positions."""

import asyncio
import hmac
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from zoneinfo import ZoneInfo

from aiohttp import web

from paxwave.errors import InputError
from paxwave.field.parts import secret
from paxwave.field.transit import Push
from paxwave.files.text import MIB
from paxwave.runtime.http import listening
from paxwave.runtime.rate import RateLimit
from paxwave.runtime.rpc import is_loopback
from paxwave.runtime.settings import Settings
from paxwave.transit.reports import Snapshot
from paxwave.transit.siri import requests
from paxwave.transit.siri.deliveries import SiriMessage
from paxwave.transit.snapshots import Reader

PATH = "/v1/positions"
LARGEST_BYTES = 4 * MIB
CALLS_PER_S = 200


@asynccontextmanager
async def accepting(
    push: Push,
    settings: Settings,
    zone: ZoneInfo | None,
    take: Callable[[Snapshot], None],
    refused: Callable[[str], None] = lambda cause: None,
) -> AsyncIterator[None]:
    """Beyond loopback it needs a token, and speaks TLS with the process's certificate."""
    token, limit, certificate = secret(push.token_env) if push.token_env else None, RateLimit(CALLS_PER_S), None
    if not is_loopback(push.host):
        if not (token and settings.tls_cert_file):
            raise InputError(
                f"push on {push.host} is beyond loopback, which needs `token_env` and the PAXWAVE_TLS_* settings"
            )
        certificate = settings.tls_cert_file, settings.tls_key_file
    reader = Reader("the request", zone)

    async def receive(request: web.Request) -> web.Response:
        if token and not _has_token(request, token):
            refused("it does not have the token")
            return web.json_response({"error": "send the header Authorization: Bearer TOKEN"}, status=401)
        if "Origin" in request.headers:
            return web.json_response({"error": "web pages may not send positions"}, status=403)
        if not limit.allows(time.monotonic()):
            return web.json_response({"error": f"more than {CALLS_PER_S} calls a second"}, status=429)
        try:
            snapshot = await asyncio.to_thread(reader.read, await request.read(), LARGEST_BYTES)
        except web.HTTPRequestEntityTooLarge:
            refused(f"it holds more than the limit of {LARGEST_BYTES // MIB} MiB")
            raise
        except InputError as error:
            refused(str(error))
            return web.json_response({"error": str(error)}, status=400)
        take(snapshot)
        return _answer(snapshot)

    app = web.Application(client_max_size=LARGEST_BYTES)
    app.add_routes([web.post(PATH, receive)])
    async with listening(app, push.host, push.port, "the field file's `push`", certificate):
        yield


def _has_token(request: web.Request, token: str) -> bool:
    """A SIRI producer is told only an address, so the token may be in that."""
    given = request.headers.get("Authorization", ""), f"Bearer {request.query.get('token', '')}"
    return any(hmac.compare_digest(each.encode(errors="replace"), f"Bearer {token}".encode()) for each in given)


def _answer(snapshot: Snapshot) -> web.Response:
    if isinstance(snapshot, SiriMessage):
        return web.Response(body=requests.acknowledgement(snapshot.message_id, time.time()), headers=requests.HEADERS)
    taken = {"positions": len(snapshot.fixes), "trip_updates": len(snapshot.updates), "notes": snapshot.notes}
    return web.json_response(taken, status=202)
