"""An SNMP v3 user's keys for one agent: HMAC (RFC 3414 and RFC 7860) and AES (RFC 3826)."""

import hashlib
import hmac
from functools import lru_cache

from cryptography.hazmat.decrepit.ciphers.modes import CFB
from cryptography.hazmat.primitives.ciphers import Cipher
from cryptography.hazmat.primitives.ciphers.algorithms import AES

from paxwave.field.file import Snmp

HASHES = {"md5": ("md5", 12), "sha": ("sha1", 12), "sha256": ("sha256", 24), "sha512": ("sha512", 48)}
"""Each with the bytes of its digest that are sent."""
STRETCHED_BYTES = 1 << 20


class Keys:
    def __init__(self, snmp: Snmp, auth_key: bytes, privacy_key: bytes, engine_id: bytes) -> None:
        """`privacy_key` is empty for a user without privacy."""
        (self._hash, self.digest_size), self._engine_id = HASHES[snmp.auth], engine_id
        self._auth = self._localized(auth_key)
        self._aes = AES(self._aes_key(snmp.privacy, privacy_key)) if privacy_key else None

    def digest(self, message: bytes) -> bytes:
        return hmac.digest(self._auth, message, self._hash)[: self.digest_size]

    def cipher(self, boots: int, time_s: int, salt: bytes) -> Cipher[CFB]:
        assert self._aes
        return Cipher(self._aes, CFB(boots.to_bytes(4) + time_s.to_bytes(4) + salt))

    def _localized(self, password: bytes) -> bytes:
        key = _stretched(self._hash, password)
        return hashlib.new(self._hash, key + self._engine_id + key).digest()

    def _aes_key(self, privacy: str, password: bytes) -> bytes:
        """There are two ways to lengthen a key for AES-256, and `aes256` is Cisco's."""
        key, size = self._localized(password), 16 if privacy == "aes" else 32
        if len(key) < size:
            key += self._localized(key) if privacy == "aes256" else hashlib.new(self._hash, key).digest()
        return key[:size]


@lru_cache(maxsize=64)
def _stretched(name: str, password: bytes) -> bytes:
    return hashlib.new(name, (password * (STRETCHED_BYTES // len(password) + 1))[:STRETCHED_BYTES]).digest()
