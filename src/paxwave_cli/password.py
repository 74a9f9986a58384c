"""An operator's password, for a gateway that has a users file."""

import sys
from collections.abc import Callable
from typing import Any

import grpc
import typer
from pydantic import SecretStr

from paxwave.runtime import rpc


class WithPassword(grpc.UnaryUnaryClientInterceptor):
    """A call that the gateway refuses for want of a password is made again with one. No other call carries it."""

    def __init__(self, password: SecretStr | None) -> None:
        self._password = password

    def intercept_unary_unary(self, continuation: Callable[..., Any], client_call_details: Any, request: Any) -> Any:
        answer = continuation(client_call_details, request)
        if answer.code() is not grpc.StatusCode.UNAUTHENTICATED or not (self._password or sys.stdin.isatty()):
            return answer
        prompt = f"Password of {request.signature.operator}"
        self._password = self._password or SecretStr(typer.prompt(prompt, hide_input=True, err=True))
        return continuation(client_call_details._replace(metadata=rpc.password_metadata(self._password)), request)
