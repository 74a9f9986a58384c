"""The settings of a polled controller that its polls depend on: its pattern, its recalls and its counted channels."""

import math
from collections.abc import Collection
from contextlib import suppress

from paxwave.field.recalls import Recalls, own_pattern, read_recalls
from paxwave.field.snmp import Client, ControllerError
from paxwave.field.turns import next_turn_s
from paxwave.field.volumes import counted_channels

PERIOD_S, RETRY_S, PATTERN_PERIOD_S = 60, 5, 10


class OwnSettings:
    def __init__(self, client: Client, phases: Collection[int], channels: Collection[int]) -> None:
        self._client, self._phases, self._channels = client, phases, channels
        self.recalls, self.counted = Recalls(), list[int]()
        self.news = 0
        """The pattern, from when it is read until it is handed on. 0 if it is not known."""
        self.due_s = self._pattern_due_s = self._rest_due_s = -math.inf

    async def read(self, now_s: float) -> None:
        """Those that are due. What cannot be read stays as it was."""
        if now_s >= self._pattern_due_s:
            await self._read_pattern(now_s)
        if now_s >= self._rest_due_s:
            await self._read_rest(now_s)
        self.due_s = min(self._pattern_due_s, self._rest_due_s)

    async def _read_pattern(self, now_s: float) -> None:
        """Another pattern has other recalls, so those are then read at once."""
        self._pattern_due_s = next_turn_s(self._client.controller.id, now_s, PATTERN_PERIOD_S)
        with suppress(ControllerError):
            self.news = await own_pattern(self._client)
            if self.news not in (0, self.recalls.pattern):
                self._rest_due_s = now_s

    async def _read_rest(self, now_s: float) -> None:
        self._rest_due_s = now_s + RETRY_S
        with suppress(ControllerError):
            self.recalls = await read_recalls(self._client, self._phases, self.recalls)
            self.counted = await counted_channels(self._client, self._channels)
            self._rest_due_s = next_turn_s(self._client.controller.id, now_s, PERIOD_S)
