"""SNMP v3. pysnmp does discovery, authentication and encryption, and hands the agent each plain request."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pyasn1.codec.ber import encoder
from pyasn1.error import PyAsn1Error
from pyasn1.type import univ
from pysnmp.carrier.base import AbstractTransportDispatcher
from pysnmp.entity import config
from pysnmp.entity.engine import SnmpEngine
from pysnmp.error import PySnmpError
from pysnmp.proto import rfc1905

from paxwave.errors import InputError
from paxwave_lab.virtual import ber

SHORTEST_KEY = 8
UDP, PEER = (1, 3, 6, 1, 6, 1, 1), ("127.0.0.1", 0)
"""For pysnmp's books only: the answer goes back to whoever asked."""
PRIVACY = {
    "aes": config.USM_PRIV_CFB128_AES,
    "aes256": config.USM_PRIV_CFB256_AES,
    "aes256-blumenthal": config.USM_PRIV_CFB256_AES_BLUMENTHAL,
}
REQUESTS = (rfc1905.GetRequestPDU, rfc1905.GetNextRequestPDU, rfc1905.GetBulkRequestPDU, rfc1905.SetRequestPDU)


class _Outbox(AbstractTransportDispatcher):  # type: ignore[misc]
    sent: bytes | None = None

    def send_message(self, message: bytes, domain: Any, address: Any) -> None:
        self.sent = bytes(message)


class Usm:
    """One user, who may read and write. pysnmp refuses any level below authPriv."""

    def __init__(
        self, user: str, auth_key: str, privacy_key: str, respond: Callable[[bytes], bytes], privacy: str = "aes"
    ) -> None:
        if min(len(auth_key), len(privacy_key)) < SHORTEST_KEY:
            raise InputError(f"SNMP user {user!r}: each key needs at least {SHORTEST_KEY} characters")
        self._engine, self._outbox, self._respond = SnmpEngine(), _Outbox(), respond
        self._engine.register_transport_dispatcher(self._outbox)
        sha, aes = config.USM_AUTH_HMAC96_SHA, PRIVACY[privacy]
        config.add_v3_user(self._engine, user, sha, auth_key.encode(), aes, privacy_key.encode())
        kinds = tuple(request.tagSet for request in REQUESTS)
        self._engine.message_dispatcher.register_context_engine_id(self._engine.snmpEngineID, kinds, self._process)
        self._ticked_s = time.monotonic()

    def answer(self, datagram: bytes) -> bytes | None:
        self._outbox.sent = None
        if (now_s := time.monotonic()) >= self._ticked_s + self._outbox.get_timer_resolution():
            self._ticked_s = now_s
            self._outbox.handle_timer_tick(now_s)
        with suppress(PySnmpError, PyAsn1Error):
            self._engine.message_dispatcher.receive_message(self._engine, UDP, PEER, datagram)
        return self._outbox.sent

    def _process(self, engine: Any, *message: Any) -> None:
        *envelope, request, longest, reference = message
        response, body, at = rfc1905.ResponsePDU(), ber.split(self._respond(encoder.encode(request)))[1], 0
        for place in range(3):
            response[place], at = ber.read_integer(body, at)
        # The objects go as they are encoded, because pysnmp would refuse NTCIP's integers of 32 bits.
        response.setComponentByPosition(3, univ.Any(body[at:]), matchTags=False, matchConstraints=False)
        engine.message_dispatcher.return_response_pdu(engine, *envelope, response, longest, reference, {})
