"""Who is asking: the rules for exposure, signing in, and sessions."""

import asyncio
import logging
import secrets
import time
from typing import NamedTuple
from urllib.parse import urlsplit

from pydantic import SecretStr

from paxwave.errors import InputError
from paxwave.runtime.rpc import is_loopback
from paxwave.runtime.settings import Settings
from paxwave.runtime.users import Role, User, Users, verified

log = logging.getLogger(__name__)

SESSION_S = 12 * 3600
MOST_FAILURES, FAILURES_KEPT_S = 5, 60
MOST_WAITING = 16


class Visitor(NamedTuple):
    name: str
    """Empty where there is no users file."""
    role: Role
    token: str
    """Each of its forms carries this, which another site cannot read."""
    password: SecretStr | None = None
    """For the gateway, which checks it at each switch. Under mutual TLS it is not kept."""


class TooManyTriesError(Exception):
    pass


class _Session(NamedTuple):
    user: User
    token: str
    until_s: float
    password: SecretStr | None


class Access:
    def __init__(self, settings: Settings) -> None:
        _check_exposure(settings)
        self.url, path = urlsplit(settings.console_url or ""), settings.console_users_file
        self.secure = self.url.scheme == "https" or settings.console_cert_file is not None
        self.has_users, self.token = path is not None, secrets.token_urlsafe()
        self.proxies, self._has_certificate = settings.console_trusted_proxies, settings.tls_ca_file is not None
        self._users = Users(path) if path else None
        self._sessions: dict[str, _Session] = {}
        self._failures: dict[tuple[str, str], list[float]] = {}
        self._checking, self._waiting = asyncio.Lock(), 0

    def visitor(self, session_id: str) -> Visitor | None:
        """With no users file, whoever is on this machine is an operator, as for the gateway's own API."""
        if not self.has_users:
            return Visitor("", Role.operator, self.token)
        session = self._sessions.get(session_id)
        user = self._user(session.user.name) if session else None
        if session and user and user.password_hash == session.user.password_hash and time.time() < session.until_s:
            return Visitor(user.name, user.role, session.token, session.password)
        return None

    async def sign_in(self, name: str, password: str, address: str) -> str | None:
        """A new session's id. Tries are limited by name and address together, so a stranger locks nobody out."""
        now_s, key, user = time.time(), (name, address), self._user(name)
        self._failures = {key: at_s for key, at_s in self._failures.items() if at_s[-1] > now_s - FAILURES_KEPT_S}
        if len(self._failures.get(key, ())) >= MOST_FAILURES or self._waiting >= MOST_WAITING:
            raise TooManyTriesError
        self._failures.setdefault(key, []).append(now_s)
        self._waiting += 1
        try:
            async with self._checking:
                passed = await asyncio.to_thread(verified, user, password)
        finally:
            self._waiting -= 1
        if not (user and passed):
            log.warning("a sign-in from %s as %s failed", address, repr(name) if user else "an unknown user")
            return None
        log.info("%s signed in from %s", name, address)
        self._failures.pop(key, None)
        self._sessions = {key: session for key, session in self._sessions.items() if session.until_s > now_s}
        self._sessions[session_id := secrets.token_urlsafe()] = _Session(
            user, secrets.token_urlsafe(), now_s + SESSION_S, None if self._has_certificate else SecretStr(password)
        )
        return session_id

    def sign_out(self, session_id: str) -> None:
        self._sessions.pop(session_id, None)

    def _user(self, name: str) -> User | None:
        return self._users.get(name) if self._users else None


def _check_exposure(settings: Settings) -> None:
    url, host = urlsplit(settings.console_url or ""), settings.console_host
    published = bool(url.hostname and not is_loopback(url.hostname))
    if (published or not is_loopback(host)) and not settings.console_users_file:
        cause = f"PAXWAVE_CONSOLE_URL={settings.console_url}" if published else f"PAXWAVE_CONSOLE_HOST={host}"
        raise InputError(
            f"{cause} is beyond loopback, which needs users to sign in. "
            "Make a users file with `paxwave user add`, and set PAXWAVE_CONSOLE_USERS_FILE"
        )
    if not is_loopback(host) and not url.hostname:
        raise InputError(f"PAXWAVE_CONSOLE_HOST={host} needs PAXWAVE_CONSOLE_URL, the address that browsers use")
    if published and url.scheme != "https":
        raise InputError(
            "PAXWAVE_CONSOLE_URL must start with https:// beyond loopback, or passwords would go in the clear. "
            "Set PAXWAVE_CONSOLE_CERT_FILE and PAXWAVE_CONSOLE_KEY_FILE, or put a proxy with TLS in front"
        )
