"""Stand between a roadside unit, which speaks plain UDP, and the feeds service, which needs a token and TLS."""

import asyncio
import logging
import math
import ssl
import time
from contextlib import closing, suppress
from ipaddress import ip_address
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import aiohttp

from paxwave.errors import InputError
from paxwave.j2735.frames import Kind
from paxwave.runtime.rpc import address_of, is_loopback
from paxwave_feeds.roadside.listener import PATH

log = logging.getLogger(__name__)

ASK_PERIOD_S, TIMEOUT_S, QUIET_S = 1, 2, 60
MOST_WAITING = 50
SSM_PSID = "0xE0000015"


class Relay(asyncio.DatagramProtocol):
    def __init__(self, url: str, token: str, ca_file: Path | None, unit: tuple[str, int], channel: int) -> None:
        self._url, self._token, self._unit, self._channel = _endpoint(url), token, unit, channel
        try:
            self._sender, self._tls = ip_address(unit[0]), ssl.create_default_context(cafile=ca_file)
        except ValueError:
            raise InputError(f"--unit {unit[0]}: give the unit's IP address") from None
        except OSError as error:
            raise InputError(f"{ca_file}: {error.strerror}") from None
        self._waiting: asyncio.Queue[bytes] = asyncio.Queue(MOST_WAITING)
        self._warned_s: dict[str, float] = {}

    def datagram_received(self, data: bytes, addr: tuple[Any, ...]) -> None:
        """A unit may forward other messages to the same port, and those stay in the cabinet."""
        if ip_address(addr[0].partition("%")[0]) != self._sender:
            self._warn("sender", f"a message from {addr[0]}, which is not the unit, was dropped")
        elif data[:2] != Kind.SignalRequestMessage.to_bytes(2):
            self._warn("kind", "a message that is no bare SRM was dropped; the unit should forward only the payload")
        elif self._waiting.full():
            self._warn("full", "a request was dropped, because Paxwave takes them more slowly than they come")
        else:
            self._waiting.put_nowait(data)

    async def run(self, host: str, port: int) -> None:
        """Until cancelled. While any request is open, its status is fetched and broadcast once a second."""
        try:
            socket, _ = await asyncio.get_running_loop().create_datagram_endpoint(lambda: self, (host, port))
        except OSError as error:
            raise InputError(f"cannot listen on {address_of(host, port)}: {error.strerror}") from None
        headers, timeout = {"Authorization": f"Bearer {self._token}"}, aiohttp.ClientTimeout(TIMEOUT_S)
        with closing(socket):
            async with aiohttp.ClientSession(headers=headers, timeout=timeout) as session:
                log.info("passes requests from %s on %s to %s", self._sender, address_of(host, port), self._url)
                status = await self._call(session, None)
                while True:
                    if status:
                        socket.sendto(self._immediate_forward(status), self._unit)
                    request = None
                    with suppress(TimeoutError):
                        request = await asyncio.wait_for(self._waiting.get(), None if status == b"" else ASK_PERIOD_S)
                    status = await self._call(session, request)

    async def _call(self, session: aiohttp.ClientSession, request: bytes | None) -> bytes | None:
        """The status message, which is empty if no request is open. None if the call failed."""
        method = "POST" if request else "GET"
        try:
            async with session.request(method, self._url, data=request, ssl=self._tls, allow_redirects=False) as reply:
                body = await reply.read()
        except (aiohttp.ClientError, TimeoutError) as error:
            self._warn("network", f"{self._url} cannot be reached: {str(error) or 'it did not answer in time'}")
            return None
        if reply.status == 204 or (reply.status == 200 and body[:2] == Kind.SignalStatusMessage.to_bytes(2)):
            return body
        self._warn(str(reply.status), f"{self._url} answered {reply.status}: {body[:200].decode(errors='replace')!r}")
        return None

    def _immediate_forward(self, frame: bytes) -> bytes:
        """The text by which the RSU 4.1 specification has a unit sign a message, and broadcast it once."""
        lines = {"Version": "0.7", "Type": "SSM", "PSID": SSM_PSID, "Priority": 7, "TxMode": "CONT"}
        lines |= {"TxChannel": self._channel, "TxInterval": 0, "DeliveryStart": "", "DeliveryStop": ""}
        lines |= {"Signature": "True", "Encryption": "False", "Payload": frame.hex().upper()}
        return "".join(f"{key}={value}\n" for key, value in lines.items()).encode()

    def _warn(self, cause: str, text: str) -> None:
        if time.monotonic() - self._warned_s.get(cause, -math.inf) >= QUIET_S:
            self._warned_s[cause] = time.monotonic()
            log.warning("%s", text)


def _endpoint(url: str) -> str:
    try:
        parts = urlsplit(url)
    except ValueError as error:
        raise InputError(f"--to {url}: {error}") from None
    if not parts.hostname or not (parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname))):
        raise InputError(f"--to {url}: it must start with https://, unless it is on loopback")
    return url.rstrip("/").removesuffix(PATH) + PATH
