"""A server on loopback that gives set answers."""

from contextlib import asynccontextmanager
from types import SimpleNamespace

from aiohttp import web

KEPT = ("method", "path", "query", "headers")


@asynccontextmanager
async def answering(answers, seen):
    """Each request goes into `seen`."""

    async def answer(request):
        body = await request.read()
        seen.append(SimpleNamespace(body=body, **{name: getattr(request, name) for name in KEPT}))
        return web.Response(**answers.pop(0))

    runner = web.ServerRunner(web.Server(answer))
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    yield f"http://127.0.0.1:{runner.addresses[0][1]}/vehicles?agency=AC"
    await runner.cleanup()
