"""Carry the gateway's commands to real controllers."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from paxwave.field.file import FieldFile
from paxwave.runtime.specs import Specs

if TYPE_CHECKING:
    from paxwave_gateway.ntcip.actuator import Actuator


def actuator_for(field: FieldFile | None, specs: Specs, drives: Callable[[str], bool]) -> "Actuator | None":
    """The drivers are loaded only where there are controllers."""
    if field is None:
        return None
    from paxwave_gateway.ntcip.actuator import Actuator

    return Actuator(field, specs, drives)


async def beside(actuator: "Actuator | None", work: Awaitable[object]) -> None:
    """Run both. The actuator stops first, so that it clears its controllers while it still has their lease."""
    tasks = [asyncio.ensure_future(each) for each in (*([actuator.run()] if actuator else []), work)]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
            await asyncio.wait([task])
    for task in tasks:
        with suppress(asyncio.CancelledError):
            task.result()
