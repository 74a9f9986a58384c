"""Commands that look back: the audit log, dead letters, recordings and replays."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from google.protobuf.message import Message

from paxwave.corridor.mistake import suggestion
from paxwave.errors import InputError
from paxwave.runtime.recording import Recorder
from paxwave.runtime.safety_words import refusal_words
from paxwave.runtime.settings import load_settings
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.operations_pb2 import ArterialSpec, DeadLetter, Switch
from paxwave.v1.plan_pb2 import GuardReport
from paxwave_cli import terminal, words
from paxwave_cli.options import Json
from paxwave_cli.recordings import from_files
from paxwave_cli.times import FORMS, clock, parse_time

if TYPE_CHECKING:
    from paxwave.runtime.replay import Second

EXPLAINED_S = 10
"""A replay explains this long on each side of the time asked about."""

Arterials = Annotated[list[str] | None, typer.Option("--arterial", metavar="ID", help="By default, every one.")]
Since = Annotated[str, typer.Option(metavar="TIME", help=f"Such as {FORMS}.")]
Until = Annotated[str, typer.Option(metavar="TIME", help="By default, now.")]


def record(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The recording to write.")],
    arterials: Arterials = None,
    since: Since = "25h",
    until: Until = "0s",
) -> None:
    """Copy input, plans and commands from Kafka to a file that `replay` reads."""
    from paxwave.runtime.kafka.history import RECORDED

    entries = _from_kafka(arterials, RECORDED, since, until)
    with closing(Recorder(out)) as recorder, terminal.working("Reading Kafka"):
        recorder.write(entries)
    terminal.say(f"Wrote {out}. Next: paxwave replay {out} --signal ID --at TIME")


def replay(
    recording: Annotated[
        list[Path], typer.Argument(help="From `paxwave record`, or the audit folder of `serve all`, or its files.")
    ],
    signal: Annotated[str | None, typer.Option(metavar="ID", help="Explain this signal's decisions.")] = None,
    at: Annotated[str | None, typer.Option(metavar="TIME", help=f"Only those within {EXPLAINED_S} s of this.")] = None,
    as_json: Json = False,
) -> None:
    """Run a recording through the services again, check that they decide the same, and say why."""
    from paxwave.runtime.replay import replay
    from paxwave_cli.services import deciding_roles

    if at and not signal:
        raise InputError("--at needs --signal")
    at_s, decisions, seen = parse_time(at) if at else None, list[dict[str, Any]](), set[str]()
    totals: dict[str, Any] = {"seconds": 0, "compared": 0, "differing": 0, "first_difference": None, "not_replayed": 0}
    seconds = (second for entries in from_files(recording) for second in replay(entries, deciding_roles()))
    for second in terminal.counting("Seconds replayed", seconds):
        name, time_s = second.replayed.arterial_id, second.replayed.time_s
        totals["seconds"] += second.was_replayed
        totals["compared"] += second.compared
        totals["not_replayed"] += second.recorded is not None and not second.was_replayed
        totals["differing"] += second.differs
        if second.differs and not totals["first_difference"]:
            totals["first_difference"] = {"arterial_id": name, "time_s": time_s}
        seen.update(plan.signal_id for plans in (second.replayed, second.recorded) if plans for plan in plans.plans)
        if signal and (at_s is None or abs(time_s - at_s) <= EXPLAINED_S):
            decisions += _decisions(second, signal)
    if signal and not decisions:
        cause = f"no plan within {EXPLAINED_S} s of that time" if signal in seen else "no plan"
        hint = "" if signal in seen else suggestion(signal, seen)
        raise InputError(f"{', '.join(map(str, recording))}: signal {signal!r} has {cause}{hint}")
    if as_json:
        print(json.dumps(totals | {"decisions": decisions}))
        return
    for decision in decisions:
        marked = "" if decision["as_replayed"] or not decision["plan"] else " (as recorded; the replay differs)"
        terminal.say(f"{clock(decision['time_s'])}  {decision['why']} [{decision['sent']}]{marked}")
    same = totals["compared"] - totals["differing"]
    terminal.say(f"Replayed {totals['seconds']} seconds. Of {totals['compared']} recorded, {same} had the same plans.")
    if first := totals["first_difference"]:
        terminal.say(f"The first to differ is {clock(first['time_s'])} on {first['arterial_id']}.")
        terminal.say("Plans differ if another release of Paxwave made the recording.")
        terminal.say("They also differ until the next daily renewal if work was dropped or the recording starts late.")
    if count := totals["not_replayed"]:
        terminal.say(f"Recorded seconds that could not be replayed: {count}. Their plans are explained as recorded.")


def audit(
    recording: Annotated[list[Path] | None, typer.Argument(help="Read these files or folders, and not Kafka.")] = None,
    arterials: Arterials = None,
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help=f"On Kafka, 10m by default. Such as {FORMS}.")
    ] = None,
    until: Until = "0s",
    as_json: Json = False,
) -> None:
    """List every command sent, plan refused and safety fault, with the rollouts and switches behind them."""
    entries: Iterable[Any]
    if recording:
        since_s, until_s = parse_time(since) if since else -math.inf, parse_time(until)
        entries = (
            entry
            for run in from_files(recording, since_s)
            for entry in run
            if entry.arterial_id in (arterials or [entry.arterial_id])
            and (
                isinstance(entry, ArterialSpec | Switch)
                or (isinstance(entry, Commands | GuardReport) and since_s <= entry.time_s <= until_s)
            )
        )
    else:
        entries = _from_kafka(arterials, (Commands, GuardReport), since or "10m", until)
    if as_json:
        print(json.dumps({"entries": [{"kind": type(entry).__name__, **words.as_dict(entry)} for entry in entries]}))
        return
    for entry in entries:
        for line in words.audit_words(entry):
            terminal.say(f"{clock(entry.time_s)}  {entry.arterial_id}  {line}")


def dead_letters(since: Since = "1h", as_json: Json = False) -> None:
    """List the messages that services refused, and why. With --json, each comes whole."""
    from paxwave.runtime.kafka.cluster import Cluster

    letters = list(Cluster(load_settings()).read_all(DeadLetter, parse_time(since)))
    if as_json:
        print(json.dumps({"dead_letters": list(map(words.as_dict, letters))}))
        return
    for each in letters:
        terminal.say(f"{clock(each.time_s)}  {each.arterial_id!r}  {each.service}  {each.cause}: {each.detail}")
    terminal.say(f"Dead letters: {len(letters)}")


def _decisions(second: "Second", signal_id: str) -> Iterator[dict[str, Any]]:
    """What the running optimizer planned, where that is recorded, and any fault that handed the signal back."""
    for fault in (fault for fault in second.faults if fault.signal_id == signal_id):
        yield {
            "time_s": second.replayed.time_s,
            "why": words.handed_back_words(fault),
            "sent": words.sent_words(second.commands, signal_id),
            "as_replayed": False,
            "plan": {},
            "fault": words.as_dict(fault),
        }
    replayed = [plan for plan in second.replayed.plans if plan.signal_id == signal_id]
    plans = replayed if second.recorded is None else [p for p in second.recorded.plans if p.signal_id == signal_id]
    refusals = [f"refused: {refusal_words(each)}" for each in second.refusals if each.signal_id == signal_id]
    for plan in (plan for plan in plans if plan.steps):
        yield {
            "time_s": plan.issued_s,
            "why": words.plan_words(plan),
            "sent": "; ".join([*refusals, words.sent_words(second.commands, signal_id)]),
            "as_replayed": plans == replayed,
            "plan": words.as_dict(plan),
        }


def _from_kafka(arterials: list[str] | None, kinds: Sequence[type[Message]], since: str, until: str) -> Iterator[Any]:
    from paxwave.runtime.kafka.cluster import Cluster
    from paxwave.runtime.kafka.history import history
    from paxwave.runtime.kafka.rollout import deployed

    period_s, cluster = (parse_time(since), parse_time(until)), Cluster(load_settings())
    specs, switches = deployed(cluster), list(cluster.read_all(Switch))
    for name in (name for name in arterials or () if name not in specs.ids):
        raise InputError(f"no arterial {name!r} was ever deployed{suggestion(name, specs.ids)}")
    each = (history(cluster, specs, switches, name, kinds, period_s) for name in arterials or specs.ids)
    return (entry for entries in each for entry in entries)
