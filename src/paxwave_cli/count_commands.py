"""Commands that read turning counts."""

import json
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder, date_of, zone_named
from paxwave_cli import terminal
from paxwave_cli.options import Dates, Json

if TYPE_CHECKING:
    from paxwave.corridor.model import Corridor
    from paxwave.counts.matching import Match
    from paxwave.counts.model import Site

Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="UTDF volume files, CSV or Excel tables, or folders of them.")
]
Signals = Annotated[
    list[str] | None,
    typer.Option(
        "--signal", metavar="[COUNT=]ID", help="The signal of counts with no id column, or of those with the id COUNT."
    ),
]
Approaches = Annotated[
    list[str] | None,
    typer.Option("--approach", metavar="DIRECTION=ID", help="The approach that a count's direction is, as NB=12-NW."),
]
Date = Annotated[str | None, typer.Option("--date", metavar="DATE", help="For counts with no date column.")]
Bare = Literal["from", "towards"] | None
Directions = Annotated[
    Bare, typer.Option(help="Whether an approach headed only North has traffic from the north, or towards it.")
]


def counts(
    files: Files,
    signal: Annotated[str | None, typer.Option(metavar="ID", help="For counts with no id column.")] = None,
    date: Date = None,
    date_order: Dates = None,
    directions: Directions = None,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The street's, such as America/Los_Angeles.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Totals, peak hours, gaps and impossible values, from turning counts."""
    from paxwave.counts.model import Options
    from paxwave.counts.reader import read_counts
    from paxwave.counts.summary import summary_of

    day, notes = date_of(date, "--date", date_order) if date else None, list[str]()
    options = Options(signal, day, date_order, directions, zone_named(time_zone) if time_zone else None)
    with terminal.working("Reading the counts"):
        sites = read_counts(files, options, notes)
    if as_json:
        print(json.dumps({"signals": {site.id: summary_of(site) for site in sites}, "notes": notes}))
        return
    for site in sites:
        _show(site, summary_of(site))
    for note in notes:
        terminal.say(note)


def import_counts(
    files: Files,
    corridor: Annotated[Path, typer.Option(metavar="FILE", help="The corridor file to add the volumes to.")],
    signal: Signals = None,
    approach: Approaches = None,
    date: Date = None,
    date_order: Dates = None,
    directions: Directions = None,
    as_json: Json = False,
) -> None:
    """Add turning counts to a corridor, as volumes by day of the week and time of day."""
    from paxwave.corridor.files import examples, load_corridor, update_corridor
    from paxwave.counts.importer import with_counts
    from paxwave.counts.summary import faults_of, summary_of

    path, notes = corridor / "corridor.yaml" if corridor.is_dir() else corridor, list[str]()
    if not path.exists() and str(path) in examples():
        raise InputError(f"{path} is a bundled example, which is never changed. Copy {examples()[str(path)]} first")
    checked = load_corridor(path)
    with terminal.working("Reading the counts"):
        matches = matched_counts(checked, files, signal, approach, date, date_order, directions, notes)
        changed, entries, peak = with_counts(checked, matches, notes)
        update_corridor(path, changed)
    if checked.sumo_config:
        notes.append("The twin still runs the SUMO scenario's own vehicles. The report compares them with the counts.")
    notes = list(dict.fromkeys(notes))
    if as_json:
        signals = {
            match.signal.id: summary_of(match.site)
            | {"count_id": match.site.id, "approaches": {name: each.id for name, each in match.approaches.items()}}
            for match in matches
        }
        volumes = [entry.model_dump(mode="json", include={"days", "hours", "source"}) for entry in entries]
        print(json.dumps({"signals": signals, "volumes": volumes, "notes": notes}))
        return
    _show_matches(matches)
    faults = [f"Signal {match.signal.id}: {fault}" for match in matches for fault in faults_of(match.site)]
    if uncounted := len({each.id for each in checked.signals} - {match.signal.id for match in matches}):
        notes.append(f"{uncounted} of the {len(checked.signals)} signals are not in these counts.")
    spans = dict.fromkeys(f"{','.join(entry.days)} {entry.hours}" for entry in entries)
    terminal.say("\n".join([*faults, *notes, f"Wrote {path}, with volumes for {'; '.join(spans)}."]))
    if peak:
        period = f"--day {peak.days[0]} --hours {peak.hours}" * (not checked.sumo_config)
        out = shlex.quote(str(path.parent / "compare"))
        terminal.say(
            "The twin runs these volumes when it is given a day or hours. Next, for the peak hour:"
            if period
            else "Next:"
        )
        terminal.say(" ".join(filter(None, (f"  paxwave compare {shlex.quote(str(path))}", period, f"--out {out}"))))


def matched_counts(
    corridor: "Corridor",
    files: list[Path],
    signals: list[str] | None,
    approaches: list[str] | None,
    date: str | None,
    date_order: DateOrder | None,
    directions: Bare,
    notes: list[str],
) -> list["Match"]:
    """Read counts, and match them to a corridor as the flags say."""
    from paxwave.counts.labels import label_of
    from paxwave.counts.matching import Choices, match_counts
    from paxwave.counts.model import DIRECTIONS, Options
    from paxwave.counts.reader import read_counts
    from paxwave_lab.calibration.bearings import bearings_of

    pairs = [text.rpartition("=") for text in signals or ()]
    if len(alone := [name for _, equals, name in pairs if not equals]) > 1:
        raise InputError("--signal: give one id alone, or pair each count's id with a signal's, as --signal 101=ashby")
    chosen = {}
    for text in approaches or ():
        written, _, name = text.partition("=")
        if not name or (direction := label_of(written).direction) not in DIRECTIONS:
            raise InputError(f"--approach {text}: write it as a direction of travel and an approach's id, as NB=12-NW")
        chosen[name] = direction
    zone = zone_named(corridor.time_zone, "time_zone") if corridor.time_zone else None
    day = date_of(date, "--date", date_order) if date else None
    options = Options(next(iter(alone), None), day, date_order, directions, zone, days_matter=True)
    choices = Choices({theirs: ours for theirs, equals, ours in pairs if equals}, chosen)
    return match_counts(corridor, read_counts(files, options, notes), choices, bearings_of(corridor), notes)


def _show(site: "Site", summary: dict[str, Any]) -> None:
    from paxwave.counts.summary import faults_of

    name, peak = site.id + f" ({site.name})" * (site.name not in ("", site.id)), summary["peak_hour"]
    if not site.intervals:
        terminal.say(f"Signal {name}: no vehicles on any approach")
    else:
        start, end = (summary[key].replace("T", " ") for key in ("start", "end"))
        intervals = f"{summary['intervals']:,} interval{'s' * (summary['intervals'] > 1)} of {summary['interval_min']}"
        terminal.say(f"Signal {name}: {summary['vehicles']:,} vehicles from {start} to {end}, in {intervals} minutes")
    if peak:
        factor = f", with a peak hour factor of {peak['factor']:.2f}" if peak["factor"] else ""
        terminal.say(
            f"The peak hour starts at {peak['start'].replace('T', ' ')}: {peak['vehicles']:,} vehicles{factor}"
        )
    turns = {"U": "U-turn", "L": "Left", "T": "Through", "R": "Right"}
    turns = {letter: word for letter, word in turns.items() if any(key[2] == letter for key in summary["movements"])}
    grid = terminal.table("Approach", *turns.values(), *(f"Peak hour\n{word}" for word in turns.values() if peak))
    for direction in dict.fromkeys(key[:2] for key in summary["movements"]):
        figures = (each["movements"].get(direction + letter) for each in (summary, peak) if each for letter in turns)
        grid.add_row(direction, *("-" if figure is None else f"{figure:,}" for figure in figures))
    if grid.row_count:
        terminal.out.print(grid)
    terminal.say("\n".join(faults_of(site)) or "There are no gaps and no impossible values.")
    terminal.say("")


def _show_matches(matches: list["Match"]) -> None:
    grid = terminal.table("Count", "Signal", "Approaches", "Vehicles", text_columns=3)
    for match in matches:
        ways = ", ".join(f"{name}={each.id}" for name, each in match.approaches.items())
        signal = match.signal.id + f" ({match.signal.name})" * bool(match.signal.name)
        grid.add_row(match.site.id, signal, ways, f"{sum(match.site.totals().values()):,.0f}")
    terminal.out.print(grid)
