"""Made-up OpenStreetMap files. Places are metres east and north of the made-up agency's origin."""

from xml.sax.saxutils import quoteattr

from support.transit import degrees

SIGNAL = {"highway": "traffic_signals"}


class Map:
    def __init__(self):
        self.nodes, self.ways, self.relations = {}, [], []

    def node(self, point, **tags):
        number, own = self.nodes.setdefault(point, (len(self.nodes) + 1, {}))
        own.update(tags)
        return number

    def signals(self, *points, **tags):
        for point in points:
            self.node(point, **(tags or SIGNAL))

    def road(self, name, *points, highway="primary", **tags):
        """An underscore in a key is a colon."""
        tags = {"highway": highway, "name": name} | {key.replace("_", ":"): value for key, value in tags.items()}
        self.ways.append(([self.node(point) for point in points], tags))
        return len(self.ways)

    def cross_street(self, name, east_m, *norths_m, **tags):
        points = [(east_m, north_m) for north_m in (-200, *(norths_m or [0]), 200)]
        return self.road(name, *points, **{"highway": "tertiary", "lanes": 2} | tags)

    def restrict(self, rule, first, via, last, **tags):
        members = [
            ("way", first, "from"),
            ("way", via, "via") if isinstance(via, int) else ("node", self.node(via), "via"),
        ]
        self.relations.append(([*members, ("way", last, "to")], {"type": "restriction", "restriction": rule, **tags}))

    def xml(self, number=int, ways_first=False):
        def tagged(tags):
            return "".join(f"<tag k={quoteattr(k)} v={quoteattr(str(v))}/>" for k, v in tags.items() if v != "")

        nodes = [
            '<node id="{}" lat="{:.7f}" lon="{:.7f}">{}</node>'.format(number(n), *degrees(*point), tagged(tags))
            for point, (n, tags) in self.nodes.items()
        ]
        ways = [
            f'<way id="{number(n)}">' + "".join(f'<nd ref="{number(ref)}"/>' for ref in refs) + f"{tagged(tags)}</way>"
            for n, (refs, tags) in enumerate(self.ways, 1)
        ]
        relations = [
            f'<relation id="{n}">'
            + "".join(f'<member type="{kind}" ref="{number(ref)}" role="{role}"/>' for kind, ref, role in members)
            + f"{tagged(tags)}</relation>"
            for n, (members, tags) in enumerate(self.relations, 1)
        ]
        body = "\n".join([*(ways + nodes if ways_first else nodes + ways), *relations])
        return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n</osm>\n'

    def written(self, folder, name="city.osm"):
        (folder / name).write_text(self.xml(), encoding="utf-8")
        return folder / name


def main_street(name="Main Street", **tags):
    """Three crossroads where the made-up Synchro model has them, so that the made-up route 7 passes them."""
    city = Map()
    city.road(name, *((east_m, 0) for east_m in (-400, 0, 457, 914, 1300)), **{"lanes": 4, "maxspeed": "30 mph"} | tags)
    for cross, east_m in {"First Avenue": 0, "Second Avenue": 457, "Third Avenue": 914}.items():
        city.cross_street(cross, east_m)
        city.signals((east_m, 0))
    return city
