"""Commands for an on/off trial: start or stop one, evaluate it, and check the evaluation in the twin."""

import json
import os
import random
from pathlib import Path
from typing import Annotated

import typer

from paxwave.errors import InputError
from paxwave.v1 import gateway_pb2 as api
from paxwave_cli import terminal
from paxwave_cli.gateway_commands import DEADLINE_S, ArterialId, Note, gateway_api, signed
from paxwave_cli.options import Json, Operator
from paxwave_cli.times import clock

LARGEST_SEED = 2**31 - 1


def trial(
    arterial: ArterialId,
    days: Annotated[int | None, typer.Option(min=1, max=366, metavar="N", help="Start a trial of this length.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The trial file to write, for `evaluate`.")] = None,
    block: Annotated[int, typer.Option(min=15, max=1440, metavar="MINUTES", help="The length of each block.")] = 60,
    hours: Annotated[
        list[str] | None, typer.Option(metavar="FROM-TO", help="Such as 07:00-19:00. By default, all the live hours.")
    ] = None,
    weekdays: Annotated[str, typer.Option(metavar="A,B", help="Such as mon,tue,wed. By default, every day.")] = "",
    seed: Annotated[
        int | None, typer.Option(min=0, max=LARGEST_SEED, metavar="N", help="For the order. By default, a new one.")
    ] = None,
    stop: Annotated[bool, typer.Option("--stop", help="End the trial now, and cut the file --out short.")] = False,
    resume: Annotated[Path | None, typer.Option(metavar="FILE", help="Carry on with this trial file.")] = None,
    note: Note = "",
    operator: Operator = None,
    as_json: Json = False,
) -> None:
    """Switch an arterial's live signals between Paxwave and their own timing, in randomised blocks."""
    from paxwave.trial.blocks import Blocks
    from paxwave.trial.file import Trial, read_trial, write_trial

    if [days is not None, stop, resume is not None].count(True) != 1:
        raise InputError("give one of --days N to start a trial, --resume FILE to carry on with one, and --stop")
    if days and not out:
        raise InputError("give --out FILE: `paxwave evaluate` needs it to tell the on blocks from the off")
    if out and out.exists() and not (stop and read_trial(out).arterial_id == arterial):
        raise InputError(f"{out} exists, and may be the record of another trial; give --out another name")
    if out and not os.access(out.resolve().parent, os.W_OK):
        raise InputError(f"{out}: its folder does not exist, or cannot be written")
    seed = random.SystemRandom().randrange(LARGEST_SEED) if seed is None else seed
    request = api.StartTrialRequest(arterial_id=arterial, signature=signed(operator, note))
    if resume:
        if (earlier := read_trial(resume)).arterial_id != arterial or not earlier.blocks:
            raise InputError(f"{resume}: it has no blocks for arterial {arterial!r}")
        request.blocks.extend(earlier.blocks.messages())
    elif days:
        names = [name.strip().lower()[:3] for name in weekdays.split(",") if name.strip()]
        request.MergeFrom(api.StartTrialRequest(days=days, block_s=60 * block, hours=hours, weekdays=names, seed=seed))
    with gateway_api() as gateway:
        if stop:
            ending = api.StopTrialRequest(arterial_id=arterial, signature=request.signature)
            stopped = gateway.StopTrial(ending, timeout=DEADLINE_S)
            response = api.StartTrialResponse(switch=stopped.switch, time_zone=stopped.time_zone)
        else:
            response = gateway.StartTrial(request, timeout=DEADLINE_S)
    blocks, warnings = Blocks.of(response.switch.blocks), list(response.warnings)
    if out:
        if stop and out.exists() and read_trial(out).blocks.until(response.switch.time_s) != blocks:
            raise InputError(f"the trial has stopped, but {out} is the file of another trial, and is left as it was")
        write_trial(out, Trial(arterial, blocks), response.time_zone, **{"seed": seed} if days else {})
    elif stop:
        warnings.append("the trial file: it still lists the blocks that will not run. Give `evaluate` --until.")
    if as_json:
        span = {"start_s": blocks[0].start_s, "end_s": blocks.end_s} if blocks else {"start_s": None, "end_s": None}
        print(json.dumps({"arterial": arterial, "blocks": len(blocks), **span, "warnings": warnings}))
        return
    if stop:
        terminal.say(f"The trial on {arterial} has stopped after {len(blocks)} blocks. Its live signals stay live.")
    else:
        terminal.say(f"The trial on {arterial} has {len(blocks)} blocks, from {clock(blocks[0].start_s)}")
        terminal.say(f"until {clock(blocks.end_s)}. To end it early: paxwave gateway trial {arterial} --stop")
    for warning in warnings:
        terminal.say(f"Warning for {warning}")
    if out:
        terminal.say(f"Wrote {out}. Next: paxwave evaluate CORRIDOR --trial {out} --log LOGS --out evaluation")
