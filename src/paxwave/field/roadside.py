"""The field file's `roadside`: the units that pass on vehicles' requests for priority."""

from paxwave.corridor.base import Part


class Roadside(Part):
    pass
