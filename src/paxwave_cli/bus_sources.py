"""What `paxwave buses` reads: files, addresses, or a field file's sources."""

import asyncio
import os
import time
from collections.abc import Mapping, Sequence
from contextlib import aclosing, suppress
from pathlib import Path
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from paxwave.errors import InputError
from paxwave.field.file import load_field
from paxwave.field.transit import Transit
from paxwave.files.dates import DateOrder
from paxwave.transit.health.watch import FeedWatch
from paxwave.transit.snapshots import read_snapshot
from paxwave_cli import terminal

LONGEST_S = 40
FEWEST_GAPS = 3
OPTIONS = {f"`key_{name}`": f"--key-{name}" for name in ("env", "header", "query")} | {"`url`": "the address"}


def of_field(path: Path) -> Transit:
    transit = load_field(path).transit
    if transit is None or not (transit.endpoints or transit.push):
        raise InputError(f"{path}: it has no `transit` with `positions`, `trip_updates` or `push` to test")
    return transit


def of_options(sources: Mapping[str, Sequence[str]], key: Mapping[str, str | None], period_s: float) -> Transit:
    """With files it has no address. Its `gtfs` is not used."""
    given = [text for texts in sources.values() for text in texts]
    addresses = {name: texts[0] for name, texts in sources.items() if texts and "://" in texts[0]}
    if any("://" in text for text in given) and len(addresses) < len(given):
        raise InputError("give either files, or one address each for --positions and --trip-updates")
    endpoints = {name: {"url": url, **key} for name, url in addresses.items()}
    try:
        transit = Transit.model_validate({"gtfs": "", "period_s": period_s, **endpoints})
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        if first["type"] != "value_error":
            cause = f"`{first['loc'][-1]}` takes a name, such as TRANSIT_KEY or api_key, and not the key itself"
        for name, option in OPTIONS.items():
            cause = cause.replace(name, option)
        raise InputError(cause) from None
    if addresses and (variable := key["key_env"]) and not os.environ.get(variable, "").strip():
        raise InputError(f"--key-env names the environment variable {variable}, which is not set")
    return transit


def read(
    watch: FeedWatch, sources: Mapping[str, Sequence[str]], zone: ZoneInfo | None, order: DateOrder | None
) -> tuple[float, list[str]]:
    """Gives the time of the last positions, and the notes."""
    updates, fixes = (
        sorted((read_snapshot(Path(path), zone, order) for path in sources[name]), key=lambda each: each.time_s)
        for name in ("trip_updates", "positions")
    )
    for snapshot in (*updates, *fixes):
        watch.take(snapshot)
    return (fixes or updates)[-1].time_s, [note for snapshot in (*updates, *fixes) for note in snapshot.notes]


def watched(
    watch: FeedWatch, transit: Transit, zone: ZoneInfo | None, duration_s: int | None
) -> tuple[float, list[str]]:
    """Gives the time at which it stopped, and the notes of each source's last message."""
    from paxwave.runtime.settings import load_settings
    from paxwave_feeds.jobs import Crew
    from paxwave_feeds.live_transit import LiveTransit

    live = LiveTransit(transit, zone, load_settings(), watch, announces=False)

    def is_done() -> bool:
        if len(watch.failures) >= len(transit.endpoints) + bool(transit.push) and not live.notes:
            raise InputError("; ".join(watch.failures))
        return not duration_s and len(watch.pace.gaps_s) >= max(FEWEST_GAPS, len(watch.pace.fix_s))

    async def run() -> None:
        async with aclosing(Crew()) as crew:
            await crew.start("transit", live.jobs)
            end_s = time.monotonic() + (duration_s or LONGEST_S)
            while time.monotonic() < end_s and not is_done():
                await asyncio.sleep(0.2)
                crew.check()

    terminal.warn(f"Watching the feed for {'' if duration_s else 'up to '}{duration_s or LONGEST_S} s. Ctrl-C stops.")
    with suppress(KeyboardInterrupt):
        asyncio.run(run())
    if not live.notes:
        raise InputError("no message came from the feed in that time; check its address, or give a longer --duration")
    return time.time(), [note for notes in live.notes.values() for note in notes]
