"""Commands that call the gateway's API, at PAXWAVE_GATEWAY."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from paxwave.runtime.settings import load_settings
from paxwave.v1 import gateway_pb2 as api
from paxwave.v1.operations_pb2 import Driving, Switch
from paxwave_cli import terminal
from paxwave_cli.options import Json, Operator, operator_name
from paxwave_cli.times import clock
from paxwave_cli.words import as_json_text, switch_words

if TYPE_CHECKING:
    from paxwave.v1.gateway_pb2_grpc import GatewayServiceStub

DEADLINE_S = 10

ArterialId = Annotated[str, typer.Argument(metavar="ARTERIAL")]
SignalId = Annotated[str, typer.Argument(metavar="SIGNAL")]
SignalIds = Annotated[list[str] | None, typer.Argument(metavar="[SIGNAL]...", help="By default, all of them.")]
Note = Annotated[str, typer.Option(metavar="TEXT", help="The reason, for the audit log.")]


def status(arterial: Annotated[str, typer.Argument(metavar="[ARTERIAL]")] = "", as_json: Json = False) -> None:
    """Show how each signal is being driven."""
    with gateway_api() as gateway:
        response = gateway.GetStatus(api.GetStatusRequest(arterial_id=arterial), timeout=DEADLINE_S)
    if as_json:
        print(as_json_text(response))
        return
    grid = terminal.table("Arterial", "Signal", "Driven", "Strategy", "Last heard", text_columns=4)
    for each in response.arterials:
        heard = f"{time.time() - each.written_s:.0f} s ago" if each.written_s else "never"
        for signal in each.signals:
            driven = Driving.Name(signal.driving).removeprefix("DRIVING_").lower().replace("_", " ")
            held = f" until {clock(signal.hold.until_s)}" if signal.HasField("hold") else ""
            grid.add_row(each.arterial_id, signal.signal_id, driven + held, each.strategy, heard)
    terminal.out.print(grid)
    for signal in (signal for each in response.arterials for signal in each.signals if signal.obstacle):
        terminal.say(f"{signal.signal_id}: {signal.obstacle}")
    for each in (each for each in response.arterials if each.trial_until_s):
        terminal.say(f"An on/off trial runs on {each.arterial_id} until {clock(each.trial_until_s)}.")


def live(arterial: ArterialId, signals: SignalIds = None, note: Note = "", operator: Operator = None) -> None:
    """Let the gateway command these signals' controllers."""
    _set_mode(api.SetModeRequest(arterial_id=arterial, signal_ids=signals, live=True), operator, note)


def shadow(arterial: ArterialId, signals: SignalIds = None, note: Note = "", operator: Operator = None) -> None:
    """Go on planning for these signals, but send nothing to their controllers."""
    _set_mode(api.SetModeRequest(arterial_id=arterial, signal_ids=signals, live=False), operator, note)


def hold(
    arterial: ArterialId,
    signal: SignalId,
    stage: Annotated[str, typer.Option(metavar="ID", help="The stage to keep green. By default, its own timing.")] = "",
    duration: Annotated[int, typer.Option(min=1, max=10**6, metavar="S", help="When the hold lapses.")] = 300,
    note: Note = "",
    operator: Operator = None,
) -> None:
    """Take a live signal away from its strategy for a time. The safety rules and the longest wait still hold."""
    request = api.HoldRequest(
        arterial_id=arterial, signal_id=signal, stage_id=stage, duration_s=duration, signature=signed(operator, note)
    )
    with gateway_api() as gateway:
        _confirm(gateway.Hold(request, timeout=DEADLINE_S).switch)


def release(arterial: ArterialId, signal: SignalId, note: Note = "", operator: Operator = None) -> None:
    """End a hold."""
    request = api.ReleaseRequest(arterial_id=arterial, signal_id=signal, signature=signed(operator, note))
    with gateway_api() as gateway:
        _confirm(gateway.Release(request, timeout=DEADLINE_S).switch)


def _set_mode(request: api.SetModeRequest, operator: str | None, note: str) -> None:
    request.signature.CopyFrom(signed(operator, note))
    with gateway_api() as gateway:
        response = gateway.SetMode(request, timeout=DEADLINE_S)
    _confirm(response.switch)
    for warning in response.warnings:
        terminal.say(f"Warning for {warning}")


def signed(operator: str | None, note: str) -> api.Signature:
    return api.Signature(operator=operator_name(operator), note=note)


def _confirm(switch: Switch) -> None:
    terminal.say(switch_words(switch))


@contextmanager
def gateway_api() -> Iterator["GatewayServiceStub"]:
    import grpc

    from paxwave.runtime.rpc import gateway_channel
    from paxwave.v1.gateway_pb2_grpc import GatewayServiceStub
    from paxwave_cli.password import WithPassword

    settings = load_settings()
    with gateway_channel(settings) as channel:
        yield GatewayServiceStub(grpc.intercept_channel(channel, WithPassword(settings.operator_password)))
