"""The one place that knows every service. Each is imported only by the process that runs it."""

from collections.abc import Sequence
from pathlib import Path

from google.protobuf.message import Message

from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave.runtime.process import Part
from paxwave.runtime.role import Role
from paxwave.runtime.settings import Settings
from paxwave.runtime.specs import cut

DECIDING = ("ingest", "tracker", "predictor", "optimizer")
"""From the field's reports to plans."""


def role_of(name: str) -> Role:
    if name == "ingest":
        from paxwave_ingest.role import IngestRole

        return IngestRole()
    if name == "tracker":
        from paxwave_tracker.role import TrackerRole

        return TrackerRole()
    if name == "predictor":
        from paxwave_predictor.role import PredictorRole

        return PredictorRole()
    from paxwave_optimizer.role import OptimizerRole

    return OptimizerRole()


def deciding_roles() -> list[Role]:
    return [role_of(name) for name in DECIDING]


def part_of(name: str, settings: Settings, field: Path | None = None) -> Part:
    if name == "solver":
        from paxwave_optimizer.solver.server import solver_part

        return solver_part(settings)
    if name == "optimizer":
        from paxwave_optimizer.process import optimizer_part

        return optimizer_part(settings)
    if name == "console":
        from paxwave_console.process import kafka_console_part

        return kafka_console_part(settings)
    if name == "gateway":
        from paxwave.field.file import load_field
        from paxwave_gateway.process import gateway_part

        return gateway_part(settings, load_field(field) if field else None)
    from paxwave.runtime.kafka.agent import stream_part

    return stream_part(role_of(name), settings)


def kafka_parts(names: Sequence[str], settings: Settings, corridor: str | None, field: Path | None) -> list[Part]:
    if "feeds" in names and not (corridor and field):
        raise InputError("the feeds need --corridor FILE, the one that is deployed, and --field FILE")
    if corridor and "feeds" not in names:
        raise InputError("on Kafka the services take their corridors from `paxwave deploy`, not from --corridor")
    if field and not {"feeds", "gateway"} & set(names):
        raise InputError("only the feeds and the gateway take --field")
    if {"predictor", "optimizer"} & set(names):
        from paxwave_cli.compile_ahead import compile_ahead

        compile_ahead(deciding_roles)
    parts = [part_of(name, settings, field) for name in names if name != "feeds"]
    if corridor and field:
        from paxwave_feeds.process import kafka_feeds_part

        parts.append(kafka_feeds_part(settings, corridor, field))
    return parts


def embedded_parts(settings: Settings, corridor: str, strategy: str, audit: Path, field: Path | None) -> list[Part]:
    from paxwave.field.file import load_field
    from paxwave_console.city import City
    from paxwave_console.process import console_part
    from paxwave_feeds.roadside.driving import Driving
    from paxwave_gateway.embedded import Embedded
    from paxwave_lab.city.warm_up import warm_up

    checked, file = load_corridor(corridor), load_field(field) if field else None
    city, driving = City(), Driving()

    def watch(messages: Sequence[Message]) -> None:
        city.take(messages)
        driving.take(messages)

    services = Embedded(settings, deciding_roles(), list(cut(checked, strategy)), audit, file, watch)
    parts = [services.run, console_part(settings, city)]
    warm_up(deciding_roles(), strategy, checked)
    if file is None:
        return parts
    from paxwave_feeds.process import feeds_part

    return [
        *parts,
        feeds_part(settings, lambda: (checked, file), [], lambda live, ready: live.run(services.send, ready), driving),
    ]
