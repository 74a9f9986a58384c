"""A console before a made-up city in real time, and a client that fills in its forms."""

import html
import json
import math
import re
import ssl
import threading
import time
import urllib.request
from contextlib import ExitStack, closing, contextmanager
from http.cookiejar import CookieJar
from types import SimpleNamespace
from typing import NamedTuple
from urllib.error import HTTPError
from urllib.parse import urlencode

from paxwave.corridor.files import load_corridor
from paxwave.runtime.rpc import gateway_channel
from paxwave_lab.city.field import City
from paxwave_lab.city.streets import city_corridor
from paxwave_lab.links import GrpcLink
from paxwave_lab.local.stack import Stack

STREET = "<script>alert(1)</script> & Main"
SIGNAL = '"><img src=x onerror=alert(2)>'
ROUTE = "=HYPERLINK(0)<b>"
ARTERIAL_ID = "../a 0?&#'"


class Answer(NamedTuple):
    status: int
    url: str
    headers: dict
    text: str

    @property
    def words(self):
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", self.text)).split())


class Client:
    def __init__(self, address, authority=None):
        self.address, self.cookies = address, CookieJar()
        self._opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}),
            urllib.request.HTTPCookieProcessor(self.cookies),
            urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=authority)),
        )

    def get(self, path, headers={}, form=None):  # noqa: B006
        body = None if form is None else urlencode(form).encode()
        try:
            response = self._opener.open(urllib.request.Request(self.address + path, body, headers), timeout=30)
        except HTTPError as error:
            response = error
        with response:
            text = response.read().decode()
        return Answer(response.status, response.url.removeprefix(self.address), dict(response.headers), text)

    def token(self, path):
        return re.findall(r'name="token" value="([^"]+)"', self.get(path).text)[-1]

    def submit(self, path, headers={}, **form):  # noqa: B006
        return self.get(path, headers, {"token": self.token(path)} | form)


def awkward_corridor(folder):
    """Two arterials, whose names would run if a page or a spreadsheet took them for code."""
    document = city_corridor(5, 3).model_dump(mode="json", exclude_defaults=True)
    document["arterials"][0] |= {"id": ARTERIAL_ID, "name": STREET}
    document["signals"][0]["name"] = SIGNAL
    document["bus_routes"][0]["id"] = ROUTE
    for route in document["bus_routes"]:
        route["headway_s"] = 90
    (folder / "corridor.yaml").write_text(json.dumps(document))
    return folder / "corridor.yaml"


@contextmanager
def served_city(folder, warm_up_s, **settings):
    """`paxwave serve all`, with a field that reports while `reporting` is set."""
    file, reporting, warm, stop = awkward_corridor(folder), threading.Event(), threading.Event(), threading.Event()
    with ExitStack() as stops:
        stack = stops.enter_context(closing(Stack(folder, brokers=(), **settings)))
        served = stack.start("all", "--corridor", str(file), "--audit", str(folder / "audit"))
        served.await_ready()
        link = GrpcLink(stops.enter_context(gateway_channel(stack.settings)))
        city = City(load_corridor(file), 1, math.ceil(time.time()) - warm_up_s)

        def run():
            while not stop.is_set():
                seconds = city.seconds()
                for answer in link.exchange(seconds) if reporting.is_set() else ():
                    city.bus.publish(answer)
                if city.now_s >= time.time() - 1:
                    warm.set()
                    stop.wait(city.now_s - time.time())
                city.step()

        reporting.set()
        (thread := threading.Thread(target=run)).start()
        stops.callback(thread.join), stops.callback(stop.set)
        assert warm.wait(180)
        address = f"http://127.0.0.1:{stack.settings.console_port}"
        yield SimpleNamespace(address=address, stack=stack, served=served, reporting=reporting, folder=folder)
        assert not city.violations
