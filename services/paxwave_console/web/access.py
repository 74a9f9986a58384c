"""Who is asking: the rules for exposure, signing in, and sessions."""

import asyncio
import logging
import secrets
import time
from typing import NamedTuple
from urllib.parse import urlsplit

from paxwave.errors import InputError
from paxwave.runtime.rpc import is_loopback
from paxwave.runtime.settings import Settings
from paxwave_console.users import HASHER, Role, User, load_users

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


class TooManyTriesError(Exception):
    pass


class _Session(NamedTuple):
    user: User
    token: str
    until_s: float


class Access:
    def __init__(self, settings: Settings) -> None:
        _check_exposure(settings)
        self.url, self._path = urlsplit(settings.console_url or ""), settings.console_users_file
        self.secure = self.url.scheme == "https" or settings.console_cert_file is not None
        self.has_users, self.token = self._path is not None, secrets.token_urlsafe()
        self._stamp, self._users = self._file_stamp(), load_users(self._path) if self._path else {}
        self._sessions: dict[str, _Session] = {}
        self._failures: dict[tuple[str, str], list[float]] = {}
        self._checking, self._waiting = asyncio.Lock(), 0

    def visitor(self, session_id: str) -> Visitor | None:
        """With no users file, whoever is on this machine is an operator, as for the gateway's own API."""
        if not self.has_users:
            return Visitor("", Role.operator, self.token)
        session = self._sessions.get(session_id)
        user = self._current().get(session.user.name) if session else None
        if session and user and user.password_hash == session.user.password_hash and time.time() < session.until_s:
            return Visitor(user.name, user.role, session.token)
        return None

    async def sign_in(self, name: str, password: str, address: str) -> str | None:
        """A new session's id. Tries are limited by name and address together, so a stranger locks nobody out."""
        now_s, key, user = time.time(), (name, address), self._current().get(name)
        self._failures = {key: at_s for key, at_s in self._failures.items() if at_s[-1] > now_s - FAILURES_KEPT_S}
        if len(self._failures.get(key, ())) >= MOST_FAILURES or self._waiting >= MOST_WAITING:
            raise TooManyTriesError
        self._failures.setdefault(key, []).append(now_s)
        self._waiting += 1
        try:
            async with self._checking:  # each check takes 64 MiB; an unknown name takes as long as a known one
                passed = await asyncio.to_thread(user.has_password if user else HASHER.hash, password)
        finally:
            self._waiting -= 1
        if not (user and passed):
            log.warning("a sign-in from %s as %s failed", address, repr(name) if user else "an unknown user")
            return None
        log.info("%s signed in from %s", name, address)
        self._failures.pop(key, None)
        self._sessions = {key: session for key, session in self._sessions.items() if session.until_s > now_s}
        self._sessions[session_id := secrets.token_urlsafe()] = _Session(
            user, secrets.token_urlsafe(), now_s + SESSION_S
        )
        return session_id

    def sign_out(self, session_id: str) -> None:
        self._sessions.pop(session_id, None)

    def _current(self) -> dict[str, User]:
        if self._path and (stamp := self._file_stamp()) != self._stamp:
            self._stamp = stamp
            try:
                self._users = load_users(self._path)
            except (InputError, OSError) as error:
                log.error("the changed users file is not taken up, and the old one stays in force: %s", error)
        return self._users

    def _file_stamp(self) -> tuple[int, int] | None:
        try:
            return ((stat := self._path.stat()).st_mtime_ns, stat.st_ino) if self._path else None
        except OSError:
            return None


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
