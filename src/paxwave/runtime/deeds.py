"""What a switch or a rollout did, in the words of the audit log."""

from collections.abc import Callable

from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.operations_pb2 import ArterialSpec, Switch


def deed(made: ArterialSpec | Switch, clock: Callable[[float], str]) -> str:
    if isinstance(made, ArterialSpec):
        forgetting = ", forgetting what was learned" if made.forgets else ""
        return f"rolled out with {made.strategy}{forgetting}" if made.corridor_json else "retired"
    if made.action == operations.SWITCH_ACTION_HOLD:
        return f"held on {f'stage {made.stage_id}' if made.stage_id else 'its own timing'} until {clock(made.until_s)}"
    if made.action == operations.SWITCH_ACTION_START_TRIAL and made.blocks:
        return f"put on trial from {clock(made.blocks[0].start_s)} until {clock(made.blocks[-1].end_s)}"
    return {
        operations.SWITCH_ACTION_STOP_TRIAL: "taken off trial",
        operations.SWITCH_ACTION_LIVE: "turned live",
        operations.SWITCH_ACTION_SHADOW: "put in shadow",
        operations.SWITCH_ACTION_RELEASE: "released",
    }.get(made.action, "switched")
