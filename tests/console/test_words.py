from paxwave.corridor.layout import Layout
from paxwave.corridor.model import Corridor
from paxwave_console import words
from paxwave_lab.city.streets import city_corridor


def layout_with(change):
    document = city_corridor(3).model_dump()
    change(document)
    corridor = Corridor.model_validate(document)
    return Layout(corridor, corridor.arterials[0])


def test_names_are_shortened_to_what_tells_signals_apart():
    def rename(document):
        document["arterials"][0]["name"] = "Grand Ave"
        for signal, name in zip(document["signals"], ("Elm St & Grand ave", "Grand Ave", "x" * 200 + "7"), strict=True):
            signal["name"] = name

    layout = layout_with(rename)
    assert [words.cross_street(layout, name) for name in layout.timings] == [
        "Elm St",
        "Grand Ave",
        "x" * 30 + "…" + "x" * 14 + "7",
    ]


def test_two_lane_groups_of_a_signal_never_share_a_name():
    def add_through_lane(document):
        approach = document["signals"][0]["approaches"][0]
        approach["lane_groups"] = [*approach["lane_groups"], approach["lane_groups"][0] | {"id": "extra"}]

    names = words.lanes_names(layout_with(add_through_lane), "a0s0")
    assert names[:3] == ["eastbound A", "eastbound left", "eastbound B"]
    assert len(set(names)) == len(names)
