"""The twin in place of a city, before services that are already running."""

import time
from contextlib import closing
from pathlib import Path

from paxwave.corridor.model import Corridor
from paxwave.day.periods import without_day
from paxwave.errors import InputError
from paxwave.runtime.kafka.cluster import Cluster
from paxwave.runtime.kafka.edge import Edge
from paxwave.runtime.kafka.rollout import deployed
from paxwave.runtime.rpc import gateway_channel
from paxwave.runtime.settings import Settings
from paxwave.runtime.telemetry.setup import telemetry
from paxwave.v1.field_pb2 import ControllerReport
from paxwave.v1.gateway_pb2 import GetStatusRequest
from paxwave.v1.gateway_pb2_grpc import GatewayServiceStub
from paxwave_lab.links import GrpcLink, KafkaLink
from paxwave_lab.results.summary import Summary
from paxwave_lab.sumo_files import SumoConfig
from paxwave_lab.sumo_tools import load_libsumo
from paxwave_lab.twin.run import Progress, run_twin
from paxwave_lab.twin.wiring import Deployed

QUIET_S = 5


def drive(corridor: Corridor, settings: Settings, seed: int, out: Path, progress: Progress | None = None) -> Summary:
    """In real time: on Kafka if brokers are set, else through the embedded services' gRPC port."""
    load_libsumo()
    if settings.brokers:
        with telemetry("twin", settings):
            return drive_kafka(corridor, Cluster(settings), seed, out, progress, real_time=True)
    with gateway_channel(settings) as channel:
        arterials = GatewayServiceStub(channel).GetStatus(GetStatusRequest(), timeout=10).arterials
        strategy = _strategy(corridor, {status.arterial_id: status.strategy for status in arterials})
        return run_deployed(corridor, Deployed(strategy, GrpcLink(channel), real_time=True), seed, out, progress)


def drive_kafka(
    corridor: Corridor, cluster: Cluster, seed: int, out: Path, progress: Progress | None, real_time: bool
) -> Summary:
    strategy = _strategy(corridor, {name: each.strategy for name, each in deployed(cluster).latest().items()})
    for name in (arterial.id for arterial in corridor.arterials):
        recent = cluster.read(ControllerReport, cluster.partition_of(ControllerReport, name), time.time() - QUIET_S)
        if any(record.key == name.encode() for record in recent):
            raise InputError(f"arterial {name!r} is already getting reports, and the twin's would be mixed with them")
    with closing(Edge(cluster)) as edge:
        return run_deployed(corridor, Deployed(strategy, KafkaLink(edge, real_time), real_time), seed, out, progress)


def run_deployed(corridor: Corridor, wiring: Deployed, seed: int, out: Path, progress: Progress | None) -> Summary:
    """The lead-in comes on top of a duration that was set, or it could take the whole of a short run.

    Deployed services go by the real clock, so the twin runs the signals' own volumes and plans.
    """
    corridor = without_day(corridor)
    if duration_s := corridor.twin.duration_s:
        begin_s = SumoConfig.read(Path(corridor.sumo_config)).begin_s if corridor.sumo_config else 0
        twin = corridor.twin.model_copy(update={"duration_s": duration_s + wiring.lead_in_s(corridor.signals, begin_s)})
        corridor = corridor.model_copy(update={"twin": twin})
    return run_twin(corridor, wiring, seed, out, progress)


def _strategy(corridor: Corridor, strategies: dict[str, str]) -> str:
    for arterial in corridor.arterials:
        if arterial.id not in strategies:
            raise InputError(f"the services do not have arterial {arterial.id!r}: deploy this corridor first")
    return strategies[corridor.arterials[0].id]
