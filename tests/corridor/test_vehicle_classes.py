"""A class of vehicle is data in the corridor file."""

import pytest

from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.runtime.specs import cut
from support.corridors import TWO_SIGNALS


def with_classes(entries, *settings):
    return load_corridor(TWO_SIGNALS, [f"vehicle_classes=[{entries}]", *settings])


def test_an_entry_for_a_usual_class_changes_only_the_keys_that_it_gives():
    usual, changed = with_classes("").classes, with_classes("{id: emergency, clears_queue_s: 30}").classes
    assert changed == usual | {"emergency": usual["emergency"].model_copy(update={"clears_queue_s": 30})}
    assert "ambulance" in changed["emergency"].request_roles


def test_a_change_to_a_keys_default_survives_saving_and_deploying(tmp_path):
    corridor = with_classes("{id: freight, stop_person_s: 0, request_roles: []}")
    save_corridor(corridor, tmp_path / "saved.yaml")
    (spec,) = cut(corridor, "horizon")
    for again in (load_corridor(tmp_path / "saved.yaml"), Corridor.model_validate_json(spec.corridor_json)):
        freight = again.classes["freight"]
        assert (freight.stop_person_s, freight.request_roles, freight.name) == (0, (), "truck")


def test_a_role_or_route_type_belongs_to_the_class_that_the_file_gives_it_to():
    classes = with_classes("{id: patrol, request_roles: [police]}, {id: tram, gtfs_route_types: [0, 11]}").classes
    assert [name for name, each in classes.items() if "police" in each.request_roles] == ["patrol"]
    assert (classes["bus"].gtfs_route_types, classes["tram"].gtfs_route_types) == ((3,), (0, 11))


@pytest.mark.parametrize(
    ("entries", "name", "persons"),
    [("", "bus", 30), ("", "tram", 120), ("{id: tram, persons: 0}", "tram", 0), ("{id: van}", "van", 1.25)],
)
def test_a_load_is_the_routes_then_the_classs_then_the_occupancys(entries, name, persons):
    occupancy = "occupancy={bus_persons: 30, tram_persons: 120}"
    corridor = with_classes(entries, occupancy, f"bus_routes.*.vehicle_class={name}")
    assert [corridor.load_persons(route) for route in corridor.bus_routes] == [persons, 25]


@pytest.mark.parametrize(
    ("entries", "setting", "cause"),
    [
        ("{id: a}, {id: a}", "name=x", "vehicle class 'a' appears twice"),
        ("{id: a, request_roles: [fire]}, {id: b, request_roles: [fire]}", "name=x", "value 'fire' appears twice"),
        ("{id: bus, rank: 11}", "name=x", "rank"),
        ("{id: bus, stop_cost: 5}", "name=x", "stop_cost"),
        ("", "bus_routes.*.vehicle_class=trams", "no vehicle class 'trams'; did you mean 'tram'"),
        ("", "twin.asking_classes=[lorry]", "no vehicle class 'lorry'"),
        ("", "twin.runs=[{via: [west, second, east], at_s: 0}]", "'second' has no movement from 'west'"),
    ],
)
def test_a_mistake_is_named(entries, setting, cause):
    with pytest.raises(InputError, match=cause):
        with_classes(entries, setting)
