import osmium
import pytest

from paxwave.corridor.capacity import overloads
from paxwave.corridor.files import save_corridor
from paxwave.transit.importer import import_gtfs
from paxwave_lab.osm.importer import import_osm

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("file", "street", "feed", "passed"),
    [
        ("osm_washington_dc/dc.osm.pbf", "16th Street", "gtfs_wmata_2016_avl/gtfs_S2.zip", 30),
        ("osm_gtfs_cobb/cobb-county.osm.pbf", "East-West Connector", "osm_gtfs_cobb/gtfs.zip", 4),
    ],
)
def test_a_real_street_keeps_its_signal_nodes_and_takes_its_buses(data, tmp_path, file, street, feed, passed):
    imported = import_osm(data / file, street)
    signals, on_street = set(), set()
    for each in osmium.FileProcessor(data / file).with_filter(osmium.filter.KeyFilter("highway")):
        if each.is_node() and each.tags["highway"] == "traffic_signals":
            signals.add(each.id)
        elif each.tags.get("name") == imported.corridor.name and each.tags["highway"] != "service":
            on_street.update(node.ref for node in each.nodes)
    junctions = [*imported.junctions.values(), *(junction for junction, _, _ in imported.left_out)]
    assert signals & on_street <= {node for junction in junctions for node in junction.signal_nodes}
    assert len(imported.left_out) < 3 < len(imported.junctions) < len(signals & on_street)
    assert not list(overloads(imported.corridor))
    save_corridor(imported.corridor, tmp_path / "corridor.yaml")
    corridor, _ = import_gtfs(data / feed, tmp_path / "corridor.yaml", [], None, None, None)
    through = [route for route in corridor.bus_routes if len(route.via) - 2 >= passed and route.service]
    assert len({route.id.split(".")[0] for route in through}) == 2
    assert corridor.time_zone == "America/New_York"
