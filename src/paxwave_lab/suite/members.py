"""The suite's networks. A network never moves from one set to the other, and none of the test set's is ever changed."""

from pathlib import Path
from typing import NamedTuple

from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.utdf.importer import import_utdf
from paxwave_lab.suite.generate import write_scenario
from paxwave_lab.suite.grid import Grid
from paxwave_lab.twin.scenario import prepare_scenario

DEMAND_SEED = 0


class Street(NamedTuple):
    """A real street, from a Synchro file or a map in the data folder."""

    file: str
    name: str | None = None


TUNING: dict[str, Grid | Street] = {
    "arterial-light": Grid((350, 420, 300, 380), load=0.35),
    "arterial-bays": Grid((450, 380, 520, 400), load=0.85, bay_m=70, speed_kph=60),
    "arterial-over": Grid((280, 340, 260), load=1.1, bay_m=50, stops="near"),
    "high-street": Grid((160, 210, 140, 190), load=0.7, main_lanes=1, stops="near", bus_headway_s=240, speed_kph=40),
    "short-links": Grid((70, 240, 60, 90), load=0.75),
    "busway": Grid((300, 260, 340, 280), load=0.8, bus_lanes=True, bus_headway_s=150),
    "couplet": Grid((150, 170, 140), (120,), load=0.75, one_way="main", stops="near"),
    "grid": Grid((220, 260), (200, 240), load=0.6, cross_share=0.8, cross_buses=True),
    "district-over": Grid((130, 110), (140, 120), load=1.05, main_lanes=1, cross_share=0.9, bus_headway_s=180),
    "block-over": Grid((150,), (115,), load=1.05, cross_share=0.7, cross_buses=True, bus_headway_s=200),
    "market-over": Grid(
        (105, 210), (125,), load=1.0, cross_share=0.9, bus_headway_s=210, stops="near", turning_buses=True
    ),
    "short-ends": Grid((170, 130, 190), load=0.6, bay_m=45, end_m=100, turning_buses=True, bus_headway_s=600),
    "highway": Grid((700, 520, 640), load=0.75, cross_share=0.35, bay_m=80, speed_kph=80, bus_headway_s=900),
    "grand-avenue": Street("utdf_grand_ave/UTDF.csv"),
    "southern-avenue": Street("utdf_tempe/UTDF.csv", "Southern Avenue"),
    "east-west-connector": Street("osm_gtfs_cobb/cobb-county.osm.pbf", "East-West Connector"),
}
TEST: dict[str, Grid | Street] = {
    "town-light": Grid((240, 180, 310), load=0.3, main_lanes=1, bus_headway_s=600),
    "boulevard": Grid((600, 480, 550), load=0.9, main_lanes=3, cross_lanes=2, bay_m=90, speed_kph=70),
    "corridor-over": Grid((200, 330, 250, 180), load=1.15, bus_headway_s=300),
    "kerb-stops": Grid((230, 190, 270, 210, 250), load=0.65, stops="near", bus_headway_s=200, cross_buses=True),
    "close-pairs": Grid((55, 320, 80, 280, 65), load=0.8, cross_share=0.6),
    "bus-lanes": Grid((180, 220, 200), load=0.95, main_lanes=1, bus_lanes=True, bus_headway_s=120, stops="near"),
    "one-way-pair": Grid((110, 200, 130, 160), (90,), load=0.9, main_lanes=3, one_way="main", bus_lanes=True),
    "downtown": Grid((120, 120, 140), (100, 110), load=0.7, cross_lanes=2, cross_share=0.8, one_way="all"),
    "centre-over": Grid(
        (170, 90), (150,), load=1.1, cross_share=0.8, cross_buses=True, bus_headway_s=150, stops="near"
    ),
    "bullhead": Street("utdf_bullhead/UTDF_seg4.csv"),
    "warner-road": Street("utdf_tempe/UTDF.csv", "Warner Road"),
    "sixteenth-street": Street("osm_washington_dc/dc.osm.pbf", "16th Street"),
}
SETS = {"tuning": TUNING, "test": TEST}


def write_member(name: str, data: Path, suite: Path) -> Path:
    """Write `suite/NAME/NAME.sumocfg` and its files, and return that."""
    member, folder = (TUNING | TEST)[name], suite / name
    if isinstance(member, Grid):
        return write_scenario(member, folder)
    corridor = _imported(member, data)
    # A SUMO program has no push buttons, so it would never serve the crossings.
    corridor = corridor.model_copy(update={"twin": corridor.twin.model_copy(update={"pedestrians": False})})
    folder.mkdir(parents=True, exist_ok=True)
    return prepare_scenario(corridor, DEMAND_SEED, folder).config.path.replace(folder / f"{name}.sumocfg")


def _imported(street: Street, data: Path) -> Corridor:
    path = data / street.file
    if not path.is_file():
        raise InputError(f"{path} does not exist: set PAXWAVE_DATA")
    if path.suffix == ".csv":
        return import_utdf(path, street.name)
    from paxwave_lab.osm.importer import import_osm

    return import_osm(path, street.name or "").corridor
