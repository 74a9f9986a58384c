"""Follow the signals through a run, and gather what the monitor's checks find."""

from pathlib import Path
from typing import Any

from paxwave.day.plans import signal_under
from paxwave_lab.results.safety import StarvedUser
from paxwave_lab.twin.monitor.audit import audit, read_driven_histories
from paxwave_lab.twin.monitor.dilemma import DilemmaZones
from paxwave_lab.twin.monitor.links import foes_by_light
from paxwave_lab.twin.monitor.source import read_source_rules
from paxwave_lab.twin.monitor.starvation import Starvation
from paxwave_lab.twin.programs import TURN_ON_RED
from paxwave_lab.twin.scenario import Scenario


class Watch:
    """Make it once SUMO has started and before any signal is driven. Nothing that it sees reaches the services."""

    def __init__(self, sumo: Any, scenario: Scenario, net: Any, imported: bool) -> None:
        """Only an `imported` scenario has programs that Paxwave did not write, to judge its signals against."""
        self._config = config = scenario.config
        self._foes, self._rules, self._imported = {}, {}, imported
        if imported:
            self._foes = foes_by_light(net)
            programs = {name: sumo.trafficlight.getProgram(name) for name in scenario.light_ids.values()}
            self._rules = read_source_rules(config, programs, self._foes)
        self._limits_s: dict[str, float] = {}
        self._signal_ids = {light_id: signal_id for signal_id, light_id in scenario.light_ids.items()}
        for signal in scenario.corridor.signals:
            light_id = scenario.light_ids[signal.id]
            own_cycle_s = self._rules[light_id].longest_cycle_s if light_id in self._rules else 0.0
            plans = (plan.signals[signal.id] for plan in scenario.corridor.timing_plans if signal.id in plan.signals)
            cycle_s = max([signal.cycle_s, *(signal_under(signal, plan).cycle_s for plan in plans)])
            self._limits_s[light_id] = max(signal.max_wait_s + cycle_s, own_cycle_s)
        self._states = dict.fromkeys(self._limits_s, "")
        self._starvation = Starvation(net, self._limits_s, config.begin_s)
        self.dilemma_zones = DilemmaZones(net, self._signal_ids, config.step_s)
        self.teleports = 0

    def poll(self, sumo: Any) -> None:
        """Note what changed in the last simulation step."""
        state_of = sumo.trafficlight.getRedYellowGreenState
        for light_id, before in self._states.items():
            if (state := state_of(light_id)) != before:
                self._states[light_id] = state
                # A drawn corridor has no stop signs. Whoever finds no gap to turn on red is still owed a green.
                lights = state if self._imported else state.replace(TURN_ON_RED, "r")
                self._starvation.change(light_id, lights, sumo.simulation.getTime() - self._config.step_s)
                self.dilemma_zones.change(sumo, light_id, before or state, state)
        if teleports := sumo.simulation.getStartingTeleportNumber():
            self.teleports += teleports
            self._starvation.remove(sumo.simulation.getStartingTeleportIDList())

    def look(self, sumo: Any, now_s: int) -> None:
        self._starvation.look(sumo, now_s)

    def starved(self) -> list[StarvedUser]:
        """Once the run has ended."""
        users = self._starvation.finish(self._config.end_s)
        return [user.model_copy(update={"signal": self._signal_ids[user.signal]}) for user in users]

    def source_violations(self, signals_xml: Path) -> list[str]:
        """Once SUMO has closed its record of the signals."""
        step_s, end_s = self._config.step_s, self._config.end_s
        return [
            f"{name} {line}"
            for name, history in (read_driven_histories(signals_xml) if self._rules else {}).items()
            if name in self._rules
            for line in audit(history, self._rules[name], self._foes[name], step_s, end_s, self._limits_s[name])
        ]
