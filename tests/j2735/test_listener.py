"""The feeds' endpoint for roadside units, and the relay in the cabinet."""

import asyncio
import socket
import time
from contextlib import asynccontextmanager

import aiohttp
import pytest
import trustme

from paxwave.errors import InputError
from paxwave.field.file import FieldFile
from paxwave.runtime.settings import Settings
from paxwave_feeds.live import LiveFeeds
from paxwave_feeds.roadside.relay import Relay
from paxwave_feeds.service import Feeds
from paxwave_lab.local.ports import free_port
from support.cabinet import avenue
from support.roadside import roadside, srm, statuses

TOKEN, OTHER_TOKEN = "ashby-pole-0451-0451", "heinz-pole-0451-0451"
HEINZ = {"id": "heinz", "token_env": "OTHER_TOKEN", "signals": [{"signal": "heinz", "intersection": 1202}]}


@pytest.fixture(autouse=True)
def tokens(monkeypatch):
    monkeypatch.setenv("POLE_TOKEN", TOKEN)
    monkeypatch.setenv("OTHER_TOKEN", OTHER_TOKEN)


def feeds_of(folder, settings=None, delay_s=0, **keys):
    listed = roadside(**keys)
    listed["units"].append(HEINZ)
    field = FieldFile(version=1, delay_s=delay_s, logs={"folder": folder, "time_zone": "UTC"}, roadside=listed)
    return LiveFeeds(Feeds(avenue(), None), field, settings or Settings())


@asynccontextmanager
async def running(live):
    """Gives the queue of the requests that it hands on."""
    handed_on, ready = asyncio.Queue(), asyncio.Event()

    async def send(seconds, due_s):
        for request in seconds[0][0].requests:
            handed_on.put_nowait(request)

    task = asyncio.create_task(live.run(send, ready))
    try:
        await asyncio.wait_for(ready.wait(), 20)
        yield handed_on
    finally:
        task.cancel()
        await asyncio.wait([task])


def request(**more):
    return srm(time.time(), time.time() + 20, **more)


def test_only_a_listed_unit_is_heard_and_only_for_its_own_signals(tmp_path):
    port = free_port()

    async def run():
        async with running(feeds_of(tmp_path, port=port)) as handed_on, aiohttp.ClientSession() as session:

            async def post(body, token=TOKEN, **headers):
                headers |= {"Authorization": f"Bearer {token}"} if token else {}
                async with session.post(f"http://127.0.0.1:{port}/v1/requests", data=body, headers=headers) as reply:
                    return reply.status, await reply.read()

            assert (await post(request(vehicle=1), None))[0] == 401
            assert (await post(request(vehicle=2), TOKEN[:-1]))[0] == 401
            assert (await post(request(vehicle=3), Origin="https://example.org"))[0] == 403
            assert await post(request(vehicle=4), OTHER_TOKEN) == (204, b"")
            assert (await post(request(vehicle=5)[:-4]))[0] == 400
            assert (await post(request(vehicle=6) + bytes(7000)))[0] == 413
            status, body = await post(request(vehicle=7).hex(" ").upper() + "\r\n")
            assert (status, statuses(body)) == (200, ["rejected"])
            assert b"no gateway is driving" in (await post(request(vehicle=7), Accept="application/json"))[1]
            assert (await asyncio.wait_for(handed_on.get(), 10)).vehicle_id == "j2735-7"
            assert handed_on.empty()

    asyncio.run(run())


@pytest.mark.parametrize(
    ("keys", "other_token", "cause"),
    [
        ({"host": "192.0.2.1"}, OTHER_TOKEN, "beyond loopback"),
        ({"delay_s": 30}, OTHER_TOKEN, "`delay_s`"),
        ({}, TOKEN, "the same token"),
        ({}, "1234", "at least 16 characters"),
        ({}, "", "OTHER_TOKEN, which is not set"),
    ],
)
def test_it_does_not_start_where_units_could_not_be_trusted(tmp_path, monkeypatch, keys, other_token, cause):
    monkeypatch.setenv("OTHER_TOKEN", other_token)
    with pytest.raises(InputError, match=cause):
        feeds_of(tmp_path, **keys)


def test_the_relay_carries_a_unit_s_request_over_tls_and_has_it_broadcast_each_answer(tmp_path, monkeypatch):
    authority, port, relay_port = trustme.CA(), free_port(), free_port()
    authority.cert_pem.write_to_path(tmp_path / "ca")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(own := tmp_path / "own")
    monkeypatch.setattr("paxwave_feeds.roadside.listener.is_loopback", lambda host: False)
    settings = Settings(tls_cert_file=own, tls_key_file=own, tls_ca_file=tmp_path / "ca")
    (tmp_path / "logs").mkdir()

    async def run(unit, stranger):
        loop = asyncio.get_running_loop()
        relay = Relay(f"https://127.0.0.1:{port}", TOKEN, tmp_path / "ca", unit.getsockname(), 183)
        async with running(feeds_of(tmp_path / "logs", settings, port=port)) as handed_on:
            relaying = asyncio.create_task(relay.run("127.0.0.1", relay_port))
            await asyncio.sleep(0.1)
            stranger.sendto(request(vehicle=1), ("127.0.0.1", relay_port))
            unit.sendto(request(vehicle=2), ("127.0.0.1", relay_port))
            texts = [await asyncio.wait_for(loop.sock_recv(unit, 4096), 10) for _ in range(2)]
            assert (await asyncio.wait_for(handed_on.get(), 10)).vehicle_id == "j2735-2"
            relaying.cancel()
            await asyncio.wait([relaying])
        return texts

    with socket.socket(type=socket.SOCK_DGRAM) as unit, socket.socket(type=socket.SOCK_DGRAM) as stranger:
        unit.bind(("127.0.0.1", 0))
        unit.setblocking(False)
        stranger.bind(("127.0.0.2", 0))
        for text in asyncio.run(run(unit, stranger)):
            lines = dict(line.split("=") for line in text.decode().splitlines())
            assert (lines["Type"], lines["TxInterval"], lines["Signature"]) == ("SSM", "0", "True")
            assert statuses(bytes.fromhex(lines["Payload"])) == ["rejected"]


def test_the_relay_sends_no_token_in_the_clear():
    with pytest.raises(InputError, match="must start with https://"):
        Relay("http://paxwave.example:8443", TOKEN, None, ("127.0.0.1", 1516), 183)
