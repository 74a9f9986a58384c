"""HTTP servers."""

import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from aiohttp import web

from paxwave.errors import InputError
from paxwave.runtime.rpc import address_of


@asynccontextmanager
async def listening(
    app: web.Application, host: str, port: int, set_by: str, certificate: tuple[Path, Path | None] | None = None
) -> AsyncIterator[None]:
    """`set_by` says where the port is chosen. With a chain and its key, it speaks TLS."""
    context = None
    if certificate:
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        try:
            context.load_cert_chain(*certificate, password="")
        except ssl.SSLError as error:
            raise InputError(f"{certificate[0]} and {certificate[1]} are not a PEM chain and key: {error}") from None
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1, auto_decompress=False)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port, ssl_context=context).start()
        except OSError as error:
            raise InputError(f"cannot listen on {address_of(host, port)} ({set_by}): {error.strerror}") from None
        yield
    finally:
        await runner.cleanup()
