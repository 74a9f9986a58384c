"""Ask a SIRI producer to push its vehicles, and keep asking."""

import asyncio
import logging
import math
import time
from contextlib import suppress
from urllib.parse import urlencode
from uuid import NAMESPACE_URL, uuid5

import aiohttp

from paxwave.errors import InputError
from paxwave.field.transit import Subscription
from paxwave.files.dates import unix_time_s
from paxwave.transit.siri import documents, requests
from paxwave.transit.siri.deliveries import ENDED, SiriMessage, faults_of
from paxwave.transit.snapshots import decoded, unpacked
from paxwave_feeds.fetching import Caller

log = logging.getLogger(__name__)

LASTS_S, HEARTBEAT_S, MISSED_HEARTBEATS = 3600, 30, 3
SOONEST_AGAIN_S = 10


class Subscriber(Caller):
    """It always uses one identifier, so a new subscription replaces the last. One that is not renewed lapses."""

    def __init__(self, subscription: Subscription, token: str | None) -> None:
        super().__init__(subscription, SOONEST_AGAIN_S)
        self._id, self._address = str(uuid5(NAMESPACE_URL, subscription.reply_to)), subscription.reply_to
        if token:
            self._address += f"?{urlencode({'token': token})}"
            self.secrets += [self._address.rpartition("?token=")[2], token]
        self._heard_s, self._renew_s = 0.0, 0.0

    def heard(self, message: SiriMessage) -> None:
        self._heard_s = 0.0 if message.kind == ENDED else time.time()

    def is_due(self, now_s: float) -> bool:
        """Halfway through its life, or when the producer has gone quiet, as it does after a restart."""
        return now_s >= min(self._renew_s, self._heard_s + MISSED_HEARTBEATS * HEARTBEAT_S)

    async def subscribe(self, session: aiohttp.ClientSession) -> None:
        now_s = time.time()
        body = requests.subscription_request(
            self.requestor, now_s, self._id, self._address, now_s + LASTS_S, HEARTBEAT_S
        )
        with self.trying():
            content, _ = await self.call(session, body, requests.HEADERS)
            granted_s = await asyncio.to_thread(self._granted_until_s, content or b"") - now_s
            self._heard_s, self._renew_s = now_s, now_s + (min(granted_s, LASTS_S) if granted_s > 0 else LASTS_S) / 2
            log.info("subscribed to %s", self.name)

    def _granted_until_s(self, content: bytes) -> float:
        """Some producers answer with no body at all."""
        if content.strip():
            answer = documents.from_xml(decoded(unpacked(content, self.name), self.name), self.name)
            for fault in faults_of(answer):
                raise InputError(f"{self.name} refused the subscription: {fault}")
            with suppress(InputError):
                return unix_time_s(documents.text_at(answer, ".//ValidUntil"), self.name, None, None)
        return math.inf
