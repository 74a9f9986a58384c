"""Call a transit address politely. Its key goes to that address alone, and into no message."""

import asyncio
import logging
import random
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from email.utils import parsedate_to_datetime
from functools import reduce
from http import HTTPStatus
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import aiohttp

from paxwave.errors import InputError
from paxwave.field.parts import secret
from paxwave.field.transit import Endpoint, Transit
from paxwave.files.text import MIB
from paxwave.transit.reports import Snapshot
from paxwave.transit.siri import requests
from paxwave.transit.snapshots import LARGEST_BYTES, Reader

log = logging.getLogger(__name__)

TIMEOUT_S = 20
LONGEST_BACK_OFF_S, LONGEST_RETRY_AFTER_S = 300, 3600
VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


def fetchers(transit: Transit, zone: ZoneInfo | None) -> list["Fetcher"]:
    return [Fetcher(endpoint, transit.fetch_period_s, zone) for endpoint in transit.endpoints]


class Caller:
    """Calls one address. Each failure in a row doubles the wait."""

    def __init__(self, endpoint: Endpoint, period_s: float) -> None:
        self._url, self._period_s, self._failures = endpoint.url, period_s, 0
        self.name = urlsplit(endpoint.url)._replace(query="", fragment="").geturl()
        key = secret(endpoint.key_env) if endpoint.key_env else ""
        self._headers = {"Accept-Encoding": "gzip"} | ({endpoint.key_header: key} if endpoint.key_header else {})
        self._query = {endpoint.key_query: key} if endpoint.key_query else {}
        self.requestor = key if key and not (endpoint.key_header or endpoint.key_query) else endpoint.requestor
        self.secrets = [key] if key else []
        self.wait_s = period_s
        """Until the next call."""
        self.failure = ""
        """The cause, if the last call failed."""

    @contextmanager
    def trying(self) -> Iterator[None]:
        """Around a call and the reading of its answer. A failure is logged, and goes no further."""
        self.wait_s = self._period_s
        try:
            yield
        except (InputError, aiohttp.ClientError, TimeoutError, ValueError) as error:
            self._failures += 1
            backed_off_s = min(LONGEST_BACK_OFF_S, self._period_s * 2 ** min(self._failures, 20))
            self.wait_s = max(self.wait_s, backed_off_s * random.uniform(0.75, 1))
            self.failure = self.hidden(str(error)) if isinstance(error, InputError) else f"{self.name}: {_cause(error)}"
            log.warning("%s. The next try is in %.0f s", self.failure, self.wait_s)
        else:
            self._failures, self.failure = 0, ""

    def hidden(self, text: str) -> str:
        """A producer's own words may repeat the key."""
        return reduce(lambda so_far, each: so_far.replace(each, "***"), self.secrets, text)

    async def call(
        self, session: aiohttp.ClientSession, body: bytes | None, headers: dict[str, str]
    ) -> tuple[bytes | None, Mapping[str, str]]:
        """A GET, or a POST of `body`. Gives the answer's content, or None if it is unchanged, and its headers."""
        async with session.request(
            "POST" if body else "GET",
            self._url,
            params=self._query,
            data=body,
            headers=self._headers | headers,
            allow_redirects=not (self.secrets or body),
            auto_decompress=False,
            timeout=aiohttp.ClientTimeout(TIMEOUT_S),
        ) as response:
            if response.status == HTTPStatus.NOT_MODIFIED:
                return None, response.headers
            if response.status != HTTPStatus.OK:
                self.wait_s = max(self.wait_s, _retry_after_s(response.headers.get("Retry-After", "")))
                raise InputError(f"{self.name} answered {response.status}{_advice(response.status)}")
            content = bytearray()
            async for block in response.content.iter_any():
                content += block
                if len(content) > LARGEST_BYTES:
                    raise InputError(f"{self.name}: it holds more than the limit of {LARGEST_BYTES // MIB} MiB")
            return bytes(content), response.headers


class Fetcher(Caller):
    def __init__(self, endpoint: Endpoint, period_s: float, zone: ZoneInfo | None) -> None:
        super().__init__(endpoint, period_s)
        self._request, self._reader = endpoint.request, Reader(self.name, zone)
        self._conditions: dict[str, str] = {}

    async def fetch(self, session: aiohttp.ClientSession) -> Snapshot | None:
        """None if the feed is unchanged or failed."""
        with self.trying():
            content, headers = await self.call(session, *self._question())
            if content is not None:
                snapshot = await asyncio.to_thread(self._reader.read, content)
                self._conditions = {asked: headers[given] for given, asked in VALIDATORS.items() if given in headers}
                return replace(snapshot, notes=list(map(self.hidden, snapshot.notes)))
        return None

    def _question(self) -> tuple[bytes | None, dict[str, str]]:
        if self._request == "soap":
            return requests.soap_request(self.requestor, time.time()), requests.SOAP_HEADERS
        if self._request == "siri":
            return requests.service_request(self.requestor, time.time()), requests.HEADERS
        return None, self._conditions


def _cause(error: Exception) -> str:
    """The library's own words may hold the whole address, with its key."""
    if isinstance(error, TimeoutError):
        return f"no answer in {TIMEOUT_S} s"
    if isinstance(error, aiohttp.ClientSSLError):
        return "its TLS certificate or handshake is not accepted"
    return "it cannot be reached" if isinstance(error, aiohttp.ClientConnectorError) else type(error).__name__


def _advice(status: int) -> str:
    if HTTPStatus.MULTIPLE_CHOICES <= status < HTTPStatus.BAD_REQUEST:
        return ": it has moved, and a key does not follow a redirect"
    return {401: ": check the key", 403: ": check the key", 429: ": set `calls_per_hour`"}.get(status, "")


def _retry_after_s(text: str) -> float:
    try:
        wait_s = int(text) if text.isdecimal() else parsedate_to_datetime(text).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0
    return min(wait_s, LONGEST_RETRY_AFTER_S)
