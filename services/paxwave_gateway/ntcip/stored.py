"""What a controller has stored, as it reports it. Nothing here comes from the corridor file."""

from collections.abc import Mapping
from typing import NamedTuple

from paxwave.field import oids
from paxwave.field.database import StoredPhase, read_phases
from paxwave.field.recalls import Recalls, read_recalls
from paxwave.field.snmp import Client

SAFETY_TIMES = (oids.MINIMUM_GREEN, oids.YELLOW_CHANGE, oids.RED_CLEAR, oids.WALK, oids.PEDESTRIAN_CLEAR)


class Stored(NamedTuple):
    phases: Mapping[int, StoredPhase]
    """Those in use."""
    recalls: Recalls
    backup_s: int
    user_backup_s: int
    manual_pattern: int
    system_pattern: int


async def read_stored(client: Client, before: Stored | None = None) -> Stored:
    """It only reads. Raises ControllerError."""
    count, backup_s = await client.numbers([oids.MAX_PHASES, oids.BACKUP_TIME])
    others = await client.optional_numbers([oids.USER_BACKUP_TIME, oids.MANUAL_PATTERN, oids.SYSTEM_PATTERN])
    phases = await read_phases(client, count, SAFETY_TIMES)
    recalls = await read_recalls(client, list(phases), before.recalls if before else Recalls())
    return Stored(phases, recalls, backup_s, *others)
