"""What an engineer should know of a controller before it goes live, although none of it forbids that."""

from collections.abc import Iterator
from datetime import datetime, tzinfo

from paxwave.corridor.signal import Signal
from paxwave.field import oids
from paxwave.field.file import FieldFile
from paxwave.field.snmp import Client
from paxwave.field.volumes import LONGEST_SAMPLE_S, counted_channels
from paxwave_gateway.ntcip.fitness import staged_phases
from paxwave_gateway.ntcip.stored import Stored, read_stored
from paxwave_gateway.ntcip.unit_status import UNSEEN_SEQUENCE_S, UnitWatch

CLOCKS_APART_S = 60


def cautions_from_file(client: Client, field: FieldFile, timing: bool) -> Iterator[str]:
    """Those that need no answer from the controller."""
    if timing and not client.controller.command_free:
        yield "with `command_free: false` its coordinator keeps running, and may hold back the commanded phases"
    if timing and field.zone is None:
        yield "the field file has no `time_zone`, so offsets will drift against signals that count from midnight"


async def cautions_of(client: Client, signal: Signal, field: FieldFile, timing: bool) -> list[str]:
    """It only reads. `timing` is whether the phases would be driven. Raises ControllerError."""
    watch = UnitWatch(client)
    cause = (await watch.read()).overridden
    found = [f"{cause} at the moment, and gets no command until that ends"] if cause else []
    if not watch.sees_preemption:
        found.append(
            "it does not report preemptState, so Paxwave reads shortAlarmStatus, which clears the local-zero bit"
            + f", and waits {UNSEEN_SEQUENCE_S} s after a pre-empt's input: check that no sequence is longer" * timing
        )
    if timing:
        found += _of_settings(await read_stored(client), signal)
        found += await _of_clock(client, field.zone) if field.zone else []
        found += await _of_counts(client, signal)
    return found


def _of_settings(stored: Stored, signal: Signal) -> Iterator[str]:
    if stored.backup_s:
        yield (
            f"its back-up timer also ends a central system's pattern or remote pre-empt after {stored.backup_s} s, "
            "even in shadow, unless that system keeps writing"
        )
    for number, phase in stored.phases.items():
        if number not in staged_phases(signal):
            yield f"no stage runs phase {number}, so the signal is handed back whenever that phase is called"
        elif number in stored.recalls.omitted:
            yield f"its pattern {stored.recalls.pattern} omits phase {number}, which Paxwave may still serve"
        elif phase.rests_in_walk:
            yield f"phase {number} rests in walk, but while the signal is live each walk ends after its set time"


async def _of_clock(client: Client, zone: tzinfo) -> list[str]:
    sync_min, utc_s, local_s = await client.optional_numbers([oids.SYNC_REFERENCE, oids.UTC_TIME, oids.LOCAL_TIME])
    found = ["it does not count cycles from midnight, as Paxwave does: set timebaseAscPatternSync to 0"] * bool(
        sync_min
    )
    ahead = datetime.fromtimestamp(utc_s, zone).utcoffset()
    if utc_s and local_s and ahead is not None and abs(local_s - utc_s - ahead.total_seconds()) > CLOCKS_APART_S:
        found.append(f"its clock is {(local_s - utc_s) / 3600:+.3g} h from UTC, which is not the time in {zone}")
    return found


async def _of_counts(client: Client, signal: Signal) -> list[str]:
    assert signal.controller
    channels = signal.controller.channels
    if not client.controller.polls_per_s or not channels - set(await counted_channels(client, channels)):
        return []
    return [
        "some of its detectors are counted only by polling, which misses short pulses: make them volume detectors, "
        f"with a volumeOccupancyPeriod of 1 to {LONGEST_SAMPLE_S} s"
    ]
