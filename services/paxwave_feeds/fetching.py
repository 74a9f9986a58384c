"""Fetch a GTFS-Realtime address politely. Its key goes to that address alone, and into no message."""

import asyncio
import logging
import random
import time
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import aiohttp

from paxwave.errors import InputError
from paxwave.field.parts import secret
from paxwave.field.transit import Endpoint, Transit
from paxwave.files.text import MIB
from paxwave.transit.reports import Snapshot
from paxwave.transit.snapshots import LARGEST_BYTES, snapshot_of

log = logging.getLogger(__name__)

TIMEOUT_S = 20
LONGEST_BACK_OFF_S, LONGEST_RETRY_AFTER_S = 300, 3600
VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


def fetchers(transit: Transit, zone: ZoneInfo) -> list["Fetcher"]:
    """Trip updates come first, so that positions find them."""
    endpoints = [endpoint for endpoint in (transit.trip_updates, transit.positions) if endpoint]
    allowed_s = 3600 * len(endpoints) / transit.calls_per_hour if transit.calls_per_hour else 0
    return [Fetcher(endpoint, max(transit.period_s, allowed_s), zone) for endpoint in endpoints]


class Fetcher:
    def __init__(self, endpoint: Endpoint, period_s: float, zone: ZoneInfo) -> None:
        self._url, self._period_s, self._zone = endpoint.url, period_s, zone
        self.name = urlsplit(endpoint.url)._replace(query="", fragment="").geturl()
        key = secret(endpoint.key_env) if endpoint.key_env else ""
        self._headers = {"Accept-Encoding": "gzip"} | ({endpoint.key_header: key} if endpoint.key_header else {})
        self._query = {endpoint.key_query: key} if endpoint.key_query else {}
        self._keyed, self._failures, self._conditions = bool(key), 0, dict[str, str]()
        self.wait_s = period_s
        """Until the next call."""

    async def fetch(self, session: aiohttp.ClientSession) -> Snapshot | None:
        """None if the feed is unchanged or failed. Each failure in a row doubles the wait."""
        self.wait_s = self._period_s
        try:
            snapshot = await self._fetch(session)
        except (InputError, aiohttp.ClientError, TimeoutError, ValueError) as error:
            self._failures += 1
            backed_off_s = min(LONGEST_BACK_OFF_S, self._period_s * 2 ** min(self._failures, 20))
            self.wait_s = max(self.wait_s, backed_off_s * random.uniform(0.75, 1))
            cause = str(error) if isinstance(error, InputError) else f"{self.name}: {type(error).__name__}"
            log.warning("%s. The next try is in %.0f s", cause, self.wait_s)
            return None
        self._failures = 0
        return snapshot

    async def _fetch(self, session: aiohttp.ClientSession) -> Snapshot | None:
        async with session.get(
            self._url,
            params=self._query,
            headers=self._headers | self._conditions,
            allow_redirects=not self._keyed,
            auto_decompress=False,
            timeout=aiohttp.ClientTimeout(TIMEOUT_S),
        ) as response:
            if response.status == HTTPStatus.NOT_MODIFIED:
                return None
            if response.status != HTTPStatus.OK:
                self.wait_s = max(self.wait_s, _retry_after_s(response.headers.get("Retry-After", "")))
                raise InputError(f"{self.name} answered {response.status}{_advice(response.status)}")
            content = bytearray()
            async for block in response.content.iter_any():
                content += block
                if len(content) > LARGEST_BYTES:
                    raise InputError(f"{self.name}: it holds more than the limit of {LARGEST_BYTES // MIB} MiB")
            snapshot = await asyncio.to_thread(snapshot_of, bytes(content), self.name, self._zone)
            self._conditions = {
                asked: response.headers[given] for given, asked in VALIDATORS.items() if given in response.headers
            }
            return snapshot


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
