"""The twin in real time as a street: its controllers answer SNMP, and its buses are in a GTFS-Realtime feed."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest.mock import patch

from paxwave_lab.twin.run import run_twin
from paxwave_lab.virtual.agency import Agency
from paxwave_lab.virtual.bank import Bank
from support.cabinet import SECURITY

TICK_S = 0.1


class _StoppedError(Exception):
    pass


class Street:
    """A wiring for the twin in which nothing but the network reaches the controllers."""

    strategy = "horizon"

    def __init__(self, corridor, host):
        self.controllers, self.handed_back, self.agency = self, set(), Agency(corridor)
        self._corridor, self._host, self._open = corridor, host, ExitStack()
        self._started, self._stop = threading.Event(), threading.Event()

    @contextmanager
    def running(self, out):
        with ThreadPoolExecutor(1) as thread, self._open:
            self._run = thread.submit(run_twin, self._corridor, self, 1, out, None)
            try:
                while not self._started.wait(1):
                    self.check()
                yield self
            finally:
                self._stop.set()
                with suppress(_StoppedError):
                    self._run.result()

    def check(self):
        assert not self._run.done(), self._run.result()

    def connect(self, bus, layouts, sight, begin_s):
        self._layouts = layouts
        return math.ceil(time.time()) - begin_s

    def start(self, now_s, show):
        with patch("paxwave_lab.virtual.bank.LOOPBACK", self._host):
            self.bank = self._open.enter_context(Bank(self._layouts, now_s, show, security=SECURITY))
        self.positions_url = self._serve_positions()
        self._started.set()

    def push(self, pushed, now_s):
        self.bank.push(pushed, now_s)

    @property
    def violations(self):
        return self.bank.violations

    def exchange(self, seconds):
        """The detectors' last second is played to the controllers during the next one."""
        now_s = seconds[0][1].time_s
        for positions, report in seconds:
            for event in report.detector_events:
                event.time_s += 1
            self.bank.detect(report)
            self.agency.publish(positions.positions, now_s)
        for tick in range(1, round(1 / TICK_S) + 1):
            if self._stop.wait(max(0, now_s + tick * TICK_S - time.time())):
                raise _StoppedError
            self.bank.advance(now_s + tick * TICK_S)

    def _serve_positions(self):
        agency = self.agency

        class Positions(BaseHTTPRequestHandler):
            def do_GET(self):
                self.send_response(200), self.end_headers()
                self.wfile.write(agency.feed())

            def log_message(self, *words):
                pass

        server = self._open.enter_context(ThreadingHTTPServer((self._host, 0), Positions))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        self._open.callback(server.shutdown)
        return f"http://{self._host}:{server.server_port}/positions"
