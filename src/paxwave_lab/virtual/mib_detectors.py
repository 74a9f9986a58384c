"""NTCIP 1202: the detector node (asc 2). Pedestrian detector n is the push button of phase n."""

from collections.abc import Iterator

from paxwave_lab.virtual.columns import ASC, constant, control_bits, groups_of, index, scalar, status_bits, stored
from paxwave_lab.virtual.objects import Column, Error, Kind, RefusedError
from paxwave_lab.virtual.program import bit, numbers
from paxwave_lab.virtual.unit import Unit

DETECTOR = (*ASC, 2)


def detector_columns(unit: Unit) -> Iterator[Column]:
    detectors, phases = unit.detectors, len(unit.program.rows)
    rows, table, report = {each.number: each for each in detectors.channels}, (*DETECTOR, 2, 1), (*DETECTOR, 5)
    groups, buttons = groups_of(len(rows)), groups_of(phases)

    def called(number: int) -> int:
        return min(numbers(rows[number].phases), default=0)

    def call(number: int, phase: int) -> None:
        rows[number].phases = phase and bit(phase)

    def button(number: int) -> int:
        return number * bool(unit.program.rows[number].timed("walk"))

    def refuse(number: int, phase: int) -> None:
        raise RefusedError(Error.GENERAL)

    yield constant("maxVehicleDetectors", (*DETECTOR, 1), len(rows))
    yield index("vehicleDetectorNumber", (*table, 1), range(1, len(rows) + 1))
    yield Column("vehicleDetectorCallPhase", (*table, 4), rows, called, call, Kind.STORED, allowed=range(phases + 1))
    yield stored("vehicleDetectorNoActivity", (*table, 9), rows, "no_activity_min")
    yield stored("vehicleDetectorMaxPresence", (*table, 10), rows, "max_presence_min")
    yield stored("vehicleDetectorErraticCounts", (*table, 11), rows, "erratic_per_min")
    yield Column("vehicleDetectorAlarms", (*table, 13), rows, lambda number: rows[number].alarms)
    yield constant("maxVehicleDetectorStatusGroups", (*DETECTOR, 3), len(groups))
    yield index("vehicleDetectorStatusGroupNumber", (*DETECTOR, 4, 1, 1), groups)
    yield status_bits("vehicleDetectorStatusGroupActive", (*DETECTOR, 4, 1, 2), groups, lambda: detectors.active)
    yield status_bits("vehicleDetectorStatusGroupAlarms", (*DETECTOR, 4, 1, 3), groups, lambda: detectors.alarmed)
    yield scalar("volumeOccupancySequence", (*report, 1), lambda: detectors.sequence)
    yield stored("volumeOccupancyPeriod", (*report, 2), {0: detectors}, "period_s")
    yield constant("activeVolumeOccupancyDetectors", (*report, 3), len(rows))
    yield Column("detectorVolume", (*report, 4, 1, 1), rows, lambda number: rows[number].volume)
    yield Column("detectorOccupancy", (*report, 4, 1, 2), rows, lambda number: rows[number].occupancy)
    yield stored("volumeOccupancyPeriodV3", (*report, 5), {0: detectors}, "period_v3_s", allowed=range(3601), v03=True)
    yield constant("maxPedestrianDetectors", (*DETECTOR, 6), phases)
    yield index("pedestrianDetectorNumber", (*DETECTOR, 7, 1, 1), range(1, phases + 1))
    yield Column("pedestrianDetectorCallPhase", (*DETECTOR, 7, 1, 2), unit.program.rows, button, refuse, check=refuse)
    yield constant("maxPedestrianDetectorGroups", (*DETECTOR, 8), len(buttons), v03=True)
    yield constant("maxVehicleDetectorControlGroups", (*DETECTOR, 11), len(groups), v03=True)
    for arc, kind, count, attribute in (
        (12, "vehicle", groups, "detectors"),
        (13, "pedestrian", buttons, "pedestrian_detectors"),
    ):
        yield index(f"{kind}DetectorControlGroupNumber", (*DETECTOR, arc, 1, 1), count, v03=True)
        name = f"{kind}DetectorControlGroupActuation"
        yield control_bits(name, (*DETECTOR, arc, 1, 2), count, unit, attribute, v03=True)
