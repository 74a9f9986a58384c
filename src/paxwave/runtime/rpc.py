"""gRPC servers and channels: loopback or mutual TLS, bounded messages, and a deadline on every call."""

import ipaddress
import ssl
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from pydantic import SecretStr

from paxwave.errors import InputError
from paxwave.runtime.settings import Settings

LARGEST_REQUEST_BYTES = 1 << 20
LARGEST_RESPONSE_BYTES = 16 << 20
MOST_CALLS_AT_ONCE = 64
THREADS = 8
LONGEST_DEADLINE_S = 3600
GRACE_S = 3
PASSWORD_KEY = "paxwave-password-bin"


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


def address_of(host: str, port: int) -> str:
    return f"[{host.strip('[]')}]:{port}" if ":" in host else f"{host}:{port}"


def check_exposure(settings: Settings) -> None:
    if not is_loopback(settings.grpc_host) and not settings.tls_ca_file:
        raise InputError(
            f"PAXWAVE_GRPC_HOST={settings.grpc_host} is beyond loopback, which needs mutual TLS: "
            "set PAXWAVE_TLS_CA_FILE, PAXWAVE_TLS_CERT_FILE and PAXWAVE_TLS_KEY_FILE"
        )
    _certificates(settings)


@contextmanager
def serving(settings: Settings, port: int, services: Mapping[str, Callable[[grpc.Server], None]]) -> Iterator[None]:
    """Serve with health checks and reflection. `services` maps a full name to what adds it to a server."""
    check_exposure(settings)
    options = [("grpc.max_receive_message_length", LARGEST_REQUEST_BYTES), ("grpc.so_reuseport", 0)]
    server = grpc.server(ThreadPoolExecutor(THREADS), options=options, maximum_concurrent_rpcs=MOST_CALLS_AT_ONCE)
    checks = health.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    for name, add in services.items():
        add(server)
        checks.set(name, health_pb2.HealthCheckResponse.SERVING)
    reflection.enable_server_reflection([*services, health.SERVICE_NAME, reflection.SERVICE_NAME], server)
    address = address_of(settings.grpc_host, port)
    try:
        if certificates := _certificates(settings):
            authority, key, chain = certificates
            server.add_secure_port(address, grpc.ssl_server_credentials([(key, chain)], authority, True))
        else:
            server.add_insecure_port(address)
    except RuntimeError:
        raise InputError(f"cannot listen on {address}: is the port in use?") from None
    server.start()
    try:
        yield
    finally:
        checks.enter_graceful_shutdown()
        server.stop(GRACE_S).wait()


def channel(settings: Settings, address: str, host_name: str | None = None) -> grpc.Channel:
    """`host_name` is what the server's certificate must name, if that is not the address's host."""
    options: list[tuple[str, object]] = [
        ("grpc.max_receive_message_length", LARGEST_RESPONSE_BYTES),
        ("grpc.max_reconnect_backoff_ms", 2000),
        ("grpc.enable_http_proxy", 0),
    ]
    if certificates := _certificates(settings):
        options += [("grpc.ssl_target_name_override", host_name)] if host_name else []
        return grpc.secure_channel(address, grpc.ssl_channel_credentials(*certificates), options)
    return grpc.insecure_channel(address, options)


@contextmanager
def gateway_channel(settings: Settings) -> Iterator[grpc.Channel]:
    """A call on it that fails is raised as an InputError."""
    with channel(settings, gateway_address(settings)) as opened:
        try:
            yield opened
        except grpc.RpcError as error:
            raise InputError(gateway_failure(settings, error)) from None


def gateway_address(settings: Settings) -> str:
    return settings.gateway or f"127.0.0.1:{settings.gateway_port}"


def gateway_failure(settings: Settings, error: grpc.RpcError) -> str:
    unreachable = error.code() is grpc.StatusCode.UNAVAILABLE
    hint = ". Check that it is running, PAXWAVE_GATEWAY and the PAXWAVE_TLS_* settings" * unreachable
    return f"the gateway at {gateway_address(settings)}: {error.details()}{hint}"


def password_metadata(password: SecretStr | None) -> tuple[tuple[str, bytes], ...]:
    """For a switch at a gateway that has a users file."""
    return ((PASSWORD_KEY, password.get_secret_value().encode(errors="replace")),) if password else ()


def time_left_s(context: grpc.ServicerContext) -> float:
    """Until the call's deadline. A call that has none is refused."""
    left_s = context.time_remaining()
    if left_s is None or left_s > LONGEST_DEADLINE_S:
        context.abort(grpc.StatusCode.INVALID_ARGUMENT, f"give the call a deadline of at most {LONGEST_DEADLINE_S} s")
    return left_s


def operator(context: grpc.ServicerContext, settings: Settings) -> str | None:
    """The name on the caller's certificate, which must be an operator's. Without TLS the caller is on this machine."""
    if not settings.tls_ca_file:
        return None
    names: Any = context.auth_context().get("x509_common_name")
    name = str(names[0].decode(errors="replace")) if names else ""
    if name not in settings.operators:
        context.abort(grpc.StatusCode.PERMISSION_DENIED, f"certificate {name!r} is not among PAXWAVE_OPERATORS")
    return name


def _certificates(settings: Settings) -> tuple[bytes, bytes, bytes] | None:
    """The authority, the key and the chain."""
    authority, key, chain = settings.tls_ca_file, settings.tls_key_file, settings.tls_cert_file
    if not (authority and key and chain):
        return None
    try:
        ssl.create_default_context(cafile=authority).load_cert_chain(chain, key, password="")
    except ssl.SSLError as error:
        raise InputError(f"{authority}, {chain} and {key} are not a PEM authority, chain and key: {error}") from None
    return authority.read_bytes(), key.read_bytes(), chain.read_bytes()
