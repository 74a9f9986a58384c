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
from paxwave_cli.options import (
    CorridorArgument,
    Dates,
    Distrust,
    FieldStrategy,
    Json,
    Operator,
    Positions,
    Settings,
    Tides,
)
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


def evaluate(
    corridor: CorridorArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the page and its figures.")],
    trial: Annotated[Path | None, typer.Option(metavar="FILE", help="From `paxwave gateway trial`.")] = None,
    log: Annotated[list[Path] | None, typer.Option(metavar="LOGS", help="Event logs, or folders of them.")] = None,
    detectors: Annotated[
        Path | None, typer.Option(metavar="MAP", help="DeviceId,Phase,Parameter,Function. By default, the corridor's.")
    ] = None,
    positions: Positions = None,
    gtfs: Annotated[Path | None, typer.Option(metavar="FEED", help="The schedule of those buses.")] = None,
    tides: Tides = None,
    distrust: Distrust = None,
    recording: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Recordings or audit logs, or folders of them.")
    ] = None,
    arterial: Annotated[str | None, typer.Option(metavar="ID", help="By default, the trial file's.")] = None,
    settle: Annotated[
        int | None,
        typer.Option(min=0, max=120, metavar="MINUTES", help="Left out after a switch. By default, 4 cycles."),
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Such as 2027-03-15T09:00.")] = None,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The logs'. By default, the corridor's.")
    ] = None,
    date_order: Dates = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Say what an on/off trial changed, from field data alone, on one page."""
    from paxwave.corridor.files import load_corridor
    from paxwave.trial.file import read_trial
    from paxwave.trial.findings import MEASURES
    from paxwave_lab.evaluation import words
    from paxwave_lab.evaluation.page import PAGE, write_evaluation
    from paxwave_lab.evaluation.sources import Sources, evaluate_sources

    if not (recording or (log and trial)):
        raise InputError("give --trial FILE with --log LOGS, or give --recording FILE")
    if (gtfs and not positions) or ((tides or distrust) and not gtfs):
        raise InputError("--gtfs needs --positions FILE, and --tides needs both, as does --distrust")
    checked, held = load_corridor(corridor, settings or ()), read_trial(trial) if trial else None
    if held and arterial not in (None, held.arterial_id):
        raise InputError(f"{trial}: the trial was on arterial {held.arterial_id!r}, not {arterial!r}")
    files = Sources(held, log or (), detectors, positions or (), gtfs, tides or (), recording or (), arterial)
    files = files._replace(distrust=distrust or ())
    settling_s = None if settle is None else 60 * settle
    sources = files._replace(time_zone=time_zone, date_order=date_order, until=until, settling_s=settling_s)
    out.mkdir(parents=True, exist_ok=True)
    with terminal.progress_bar("Evaluating") as progress:
        evaluation = evaluate_sources(checked, sources, progress)
    write_evaluation(evaluation, out)
    if as_json:
        print(evaluation.model_dump_json())
        return
    grid = terminal.table("Measure", "Result", "Off", "On", "Change\n95% interval", text_columns=2)
    for name, each in evaluation.measures.items():
        result = f"{words.VERDICTS[each.verdict]}\n{words.more_days(each)}".strip()
        levels = (words.level(each, value) for value in (each.off, each.on))
        grid.add_row(MEASURES[name].title, result, *levels, "\n".join(words.change_and_range(each)).strip())
    terminal.out.print(grid)
    terminal.say(" ".join([words.headline(evaluation), *words.explanation(evaluation)]))
    terminal.show_warnings(words.cautions(evaluation))
    for text in (*evaluation.notes, f"Report: {out / PAGE}"):
        terminal.say(text)


def bench_trial(
    corridor: CorridorArgument,
    strategy: FieldStrategy = "horizon",
    trials: Annotated[int, typer.Option(min=1, max=1000, metavar="COUNT", help="How many trials to hold.")] = 10,
    hours: Annotated[
        int | None,
        typer.Option(min=2, max=24, metavar="H", help="Of each trial. By default 8, or fewer on a long street."),
    ] = None,
    first_seed: Annotated[int, typer.Option(min=0, max=10**6, metavar="N", help="The first trial's seed.")] = 1,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep each trial's field data and page here.")] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Hold on/off trials in the twin, and check what `evaluate` makes of them against SUMO's own person delay."""
    from paxwave.corridor.files import load_corridor
    from paxwave_lab.bench.trial import bench_trial

    checked = load_corridor(corridor, ["sensors.layout=typical", *(settings or ())])
    with terminal.progress_bar(f"Simulating {trials} trials and their truth") as progress:
        found = bench_trial(checked, strategy, trials, hours, first_seed, out, progress)
    if as_json:
        print(json.dumps(found))
        return
    grid = terminal.table("Trial", "Result", "Estimate", "95% interval", "Holds the truth", text_columns=2)
    same = found["same_control"]
    for kind, rows in (("On/off", found["estimates"]), ("Same control", same["estimates"])):
        for number, row in enumerate(rows, 1):
            figures = f"{row['estimate_percent']:+.1f}%", "{:+.1f} to {:+.1f}".format(*row["interval_percent"])
            grid.add_row(f"{kind} {number}", row["verdict"], *figures, "yes" if row["covered"] else "no")
    terminal.out.print(grid)
    terminal.say(
        f"In SUMO, {strategy} changes person delay by {found['true_change_percent']:+.1f}%, "
        f"with a standard error of {found['truth_error_points']:.1f} points.\n"
        f"{found['covered']} of {found['trials']} intervals hold that, and the mean error is "
        f"{found['mean_error_points']:.1f} points.\n"
        f"With the same control in both arms, {same['gains_found']} of {same['trials']} trials found a gain."
    )
