"""The command tree, with an example of each command for its help."""

from collections.abc import Sequence
from pkgutil import resolve_name
from typing import Annotated, Any, NamedTuple

import typer
from typer.core import TyperCommand, TyperGroup, TyperOption

TRYING, STUDYING, FIELD, OPERATING = "Trying it", "Your corridor", "Controllers and feeds", "Running a city"


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """Typer's help would show `<bool>` beside a flag, as if it took a value."""
    for flag in (each for each in parameters if isinstance(each, TyperOption) and each.is_flag):
        flag.metavar = ""
    return parameters


class _Entry(NamedTuple):
    path: str
    function: str | None
    """Its module and name. None for a group of commands."""
    words: str
    """A command's examples, or a group's help."""
    panel: str | None


_ENTRIES: list[_Entry] = []


def command_tree(arguments: Sequence[str] = ()) -> typer.Typer:
    """Loading every command takes longer than some of them run, so `arguments` that name one get only that one."""
    app = typer.Typer(
        cls=_Group,
        help="Traffic signal control that minimises the delay of people, not vehicles.",
        epilog="Start with `paxwave demo`. Each command's --help has an example.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    groups = {"": app}
    for entry in [each for each in _ENTRIES if each.path.split()[0] in arguments[:1]] or _ENTRIES:
        group, _, name = entry.path.rpartition(" ")
        if entry.function is None:
            groups[name] = typer.Typer(cls=_Group, help=entry.words, no_args_is_help=True)
            app.add_typer(groups[name], name=name, rich_help_panel=entry.panel)
        else:
            function = resolve_name("paxwave_cli." + entry.function.replace(".", ":"))
            groups[group].command(name, cls=_Command, epilog=entry.words, rich_help_panel=entry.panel)(function)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"paxwave {version('paxwave')}")
        raise typer.Exit


def _options(
    show_version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    pass


def _group(name: str, panel: str, words: str) -> None:
    _ENTRIES.append(_Entry(name, None, words, panel))


def _command(path: str, function: str, *examples: str, panel: str | None = None) -> None:
    epilog = "\n\n".join(f"Example: paxwave {path} {example}".rstrip() for example in examples)
    _ENTRIES.append(_Entry(path, function, epilog, panel))


_command("demo", "twin_commands.demo", "--out out/demo", panel=TRYING)
_command("live", "twin_commands.live", "", "city/corridor.yaml --strategy actuated", panel=TRYING)

_group("import", STUDYING, "Make a corridor file from files you already have.")
_command("import osm", "map_commands.import_osm", 'city.osm.pbf --street "Main Street" --out city')
_command(
    "import utdf",
    "corridor_commands.import_utdf",
    'UTDF.csv --street "Grand Ave" --out city',
    "PM.csv AM.csv --when 15:00-19:00 --when 06:00-09:00 --time-zone America/Phoenix --out city",
)
_command(
    "import gtfs",
    "transit_commands.import_gtfs",
    "gtfs.zip --corridor city --pin 1=33.59,-112.27 --pin 44=33.68,-112.41",
)
_command("import logs", "import_log_commands.import_logs", "logs/ --corridor city")
_command("import positions", "import_position_commands.import_positions", "archive/ --gtfs gtfs.zip --corridor city")
_command("import sumo", "corridor_commands.import_sumo", "city.sumocfg --out city")
_command("import counts", "count_commands.import_counts", "counts.csv --corridor city")
_command("counts", "count_commands.counts", "counts.csv", panel=STUDYING)
_command("check", "corridor_commands.check", "city/corridor.yaml", panel=STUDYING)
_command("simulate", "twin_commands.simulate", "san-pablo --strategy horizon --out run", panel=STUDYING)
_command(
    "compare",
    "twin_commands.compare",
    "san-pablo --strategies controller,horizon --out compare",
    "san-pablo --day tue --hours 06:00-10:00 --out compare",
    panel=STUDYING,
)
_command("plan", "plan_commands.plan", "san-pablo --method offsets --out plan.yaml", panel=STUDYING)
_command("train", "train_commands.train", "san-pablo --out model.json", panel=STUDYING)
_command("schema", "corridor_commands.schema", "> corridor.schema.json", panel=STUDYING)
_group("export", STUDYING, "Write a corridor's plans and lanes for other programs.")
_command("export utdf", "corridor_commands.export_utdf", "plan.yaml --base UTDF.csv --out new.csv")
_command("export map", "roadside_commands.export_map", "corridor.yaml --signal ashby --intersection 1201 --out map.hex")

_command("measures", "log_commands.measures", "logs/ --detectors detectors.csv --hours 16:00-18:00", panel=FIELD)
_command("buses", "bus_commands.buses", "--gtfs gtfs.zip --positions vehicles.pb", "--field field.yaml", panel=FIELD)
_command(
    "shadow",
    "field_commands.shadow",
    "corridor.yaml --field field.yaml --out shadow",
    "corridor.yaml --log logs/ --time-zone America/Phoenix --out shadow",
    panel=FIELD,
)
_command("controllers", "field_commands.controllers", "corridor.yaml --field field.yaml", panel=FIELD)
_command("evaluate", "trial_commands.evaluate", "city --trial trial.json --log logs/ --out evaluation", panel=FIELD)
_command(
    "relay",
    "roadside_commands.relay",
    "--to https://paxwave.example:8443 --token-env ASHBY_TOKEN --unit 192.168.0.40 --host 192.168.0.10",
    panel=FIELD,
)
_command("agency", "agency_commands.agency", "san-pablo --port 16109 --out agency", panel=FIELD)
_command("virtual", "virtual_commands.virtual", "san-pablo --port 16100", panel=FIELD)

_command("serve", "serve_commands.serve", "all --corridor corridor.yaml --field field.yaml", "console", panel=OPERATING)
_command("deploy", "serve_commands.deploy", "corridor.yaml --strategy horizon", panel=OPERATING)
_command("drive", "serve_commands.drive", "san-pablo --set twin.duration_s=600", panel=OPERATING)
_command("audit", "history_commands.audit", "--arterial san-pablo --since 15m", panel=OPERATING)
_command("record", "history_commands.record", "--arterial san-pablo --out day.recording", panel=OPERATING)
_command("replay", "history_commands.replay", "day.recording --signal ashby --at 5m", panel=OPERATING)
_command("dead-letters", "history_commands.dead_letters", "--since 2h", panel=OPERATING)
_group("gateway", OPERATING, "See and change how the gateway drives each signal.")
_command("gateway status", "gateway_commands.status", "san-pablo")
_command("gateway live", "gateway_commands.live", 'san-pablo ashby --note "first trial"')
_command("gateway shadow", "gateway_commands.shadow", "san-pablo")
_command("gateway hold", "gateway_commands.hold", "san-pablo ashby --stage avenue --duration 600")
_command("gateway release", "gateway_commands.release", "san-pablo ashby")
_command("gateway trial", "trial_commands.trial", "san-pablo --days 28 --out trial.json")
_group("user", OPERATING, "Say who may sign in to the console.")
_command("user add", "user_commands.add", "desk --role operator --file users.yaml")
_command("user remove", "user_commands.remove", "desk --file users.yaml")
_command("user list", "user_commands.list_users", "--file users.yaml")

_group("kafka", TRYING, "Run Apache Kafka on this machine, to try the services on it.")
_command("kafka start", "kafka_commands.start", "")
_command("kafka stop", "kafka_commands.stop", "")
_group("bench", TRYING, "Measure the solvers, the methods and a whole city.")
_command("bench solver", "bench_commands.solver", "--problems 50")
_command("bench plans", "bench_commands.plans", "--repeats 1")
_command("bench known-arrivals", "bench_commands.known_arrivals", "--replications 30")
_command("bench city", "bench_commands.city", "--signals 100")
_command("bench console", "bench_commands.console", "--signals 500")
_command("bench passages", "bench_commands.passages", "san-pablo --seeds 3")
_command("bench field", "bench_commands.field", "san-pablo --loss 0.1")
_command("bench trial", "trial_commands.bench_trial", "san-pablo")
_command("bench arrivals", "bench_commands.arrivals", "--gtfs gtfs.zip --positions trace.csv")
