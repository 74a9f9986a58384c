"""Who is calling the gateway's API, and whether they may change what signals do."""

import logging
import threading

import grpc

from paxwave.runtime import rpc
from paxwave.runtime.settings import Settings
from paxwave.runtime.users import Role, Users, verified

log = logging.getLogger(__name__)


class Callers:
    """A certificate proves a name under mutual TLS. Without it a password does, if there is a users file."""

    def __init__(self, settings: Settings) -> None:
        path = None if settings.tls_ca_file else settings.console_users_file
        self._settings, self._users, self._checking = settings, Users(path) if path else None, threading.Lock()

    def operator(self, context: grpc.ServicerContext, claimed: str) -> str:
        """The name for the audit log. Anyone who may not switch is refused."""
        if (name := rpc.operator(context, self._settings)) is not None:
            return f"{name} ({claimed})" if claimed not in ("", name) else name
        if self._users:
            self._check_password(context, self._users, claimed)
        return claimed or "unnamed"

    def _check_password(self, context: grpc.ServicerContext, users: Users, name: str) -> None:
        """Checks take turns, which slows guessing. There is no lock-out, since every caller has the same address."""
        password = dict(context.invocation_metadata()).get(rpc.PASSWORD_KEY)
        if not isinstance(password, bytes):
            advice = "give your name with --operator, and type your password or set PAXWAVE_OPERATOR_PASSWORD"
            context.abort(grpc.StatusCode.UNAUTHENTICATED, f"it has a users file: {advice}")
        with self._checking:
            user = users.get(name)
            passed = verified(user, password.decode(errors="replace"))
        if not (user and passed):
            log.warning("a switch by %s had a wrong password", repr(name) if user else "an unknown user")
            context.abort(grpc.StatusCode.PERMISSION_DENIED, f"the name {name[:100]!r} and that password do not match")
        if user.role is not Role.operator:
            context.abort(grpc.StatusCode.PERMISSION_DENIED, f"{name!r} is a viewer, and may not switch signals")
