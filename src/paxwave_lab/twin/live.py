"""The twin, the services and the console together, for as long as someone wants to watch."""

import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

from paxwave.corridor.files import save_corridor
from paxwave.corridor.model import Corridor
from paxwave.day.periods import without_day
from paxwave.errors import InputError
from paxwave.runtime.bus import FieldSecond
from paxwave.runtime.rpc import gateway_channel
from paxwave.v1.gateway_pb2 import SetModeRequest, Signature
from paxwave.v1.gateway_pb2_grpc import GatewayServiceStub
from paxwave_lab.links import Answer, GrpcLink
from paxwave_lab.local.ports import LOOPBACK, is_free
from paxwave_lab.local.stack import UNSECURED, Stack
from paxwave_lab.results.summary import Summary
from paxwave_lab.sumo_tools import load_libsumo
from paxwave_lab.twin.drive import run_deployed
from paxwave_lab.twin.run import Progress
from paxwave_lab.twin.wiring import Deployed

DRAWN_DURATION_S = 8 * 3600


def run_live(
    corridor: Corridor,
    strategy: str,
    port: int,
    warm_up_s: int,
    out: Path,
    progress: Progress,
    announce: Callable[[str], None],
) -> Summary:
    """The warm-up runs in shadow at full speed. Then the signals go live, and the console's address is announced."""
    load_libsumo()
    if not is_free(port):
        raise InputError(f"port {port} is in use, perhaps by another console. Choose one with --port")
    corridor = without_day(corridor)
    if not corridor.sumo_config and not corridor.twin.duration_s:
        corridor = corridor.model_copy(
            update={"twin": corridor.twin.model_copy(update={"duration_s": DRAWN_DURATION_S})}
        )
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(Stack(out / "logs", **UNSECURED, brokers=(), console_port=port)) as stack,
    ):
        # No street is driven here, so signals with assumed values may go live.
        signals = tuple(signal.model_copy(update={"assumed": ()}) for signal in corridor.signals)
        save_corridor(corridor.model_copy(update={"signals": signals}), file := Path(scratch) / "corridor.yaml")
        services = stack.start("all", "--corridor", str(file), "--strategy", strategy, "--audit", str(out / "audit"))
        services.await_ready()
        with gateway_channel(stack.settings) as channel:

            def caught_up() -> None:
                for arterial in corridor.arterials:
                    signature = Signature(operator="paxwave live", note="the twin has warmed up")
                    request = SetModeRequest(arterial_id=arterial.id, live=True, signature=signature)
                    GatewayServiceStub(channel).SetMode(request, timeout=10)
                announce(f"http://{LOOPBACK}:{port}")

            def check() -> None:
                if services.process.poll() is not None:
                    raise InputError(f"the services stopped: see {services.log}")

            link = _Warming(GrpcLink(channel), progress, caught_up, check)
            return run_deployed(corridor, Deployed(strategy, link, True, warm_up_s), 1, out / "run", None)


class _Warming:
    """A link that says how far the twin has caught up with the clock."""

    def __init__(
        self, link: GrpcLink, progress: Progress, caught_up: Callable[[], None], check: Callable[[], None]
    ) -> None:
        self._link, self._progress, self._caught_up, self._check = link, progress, caught_up, check
        self._first_s: int | None = None
        self._warm = False

    def exchange(self, seconds: Sequence[FieldSecond]) -> Iterator[Answer]:
        self._check()
        time_s, now_s = seconds[0][1].time_s, time.time()
        self._first_s = self._first_s or time_s
        if not self._warm and time_s < now_s:
            self._progress((time_s - self._first_s) / (now_s - self._first_s))
        elif not self._warm:
            self._warm = True
            self._caught_up()
        return self._link.exchange(seconds)
