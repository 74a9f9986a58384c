"""The one place that knows every service. Each is imported only by the process that runs it."""

from paxwave.runtime.process import Part
from paxwave.runtime.role import Role
from paxwave.runtime.settings import Settings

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


def part_of(name: str, settings: Settings) -> Part:
    if name == "solver":
        from paxwave_optimizer.solver.server import solver_part

        return solver_part(settings)
    if name == "optimizer":
        from paxwave_optimizer.process import optimizer_part

        return optimizer_part(settings)
    if name == "gateway":
        from paxwave_gateway.process import gateway_part

        return gateway_part(settings)
    from paxwave.runtime.kafka.agent import stream_part

    return stream_part(role_of(name), settings)
