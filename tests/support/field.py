"""The two-signal corridor as a field, in real time."""

import math
import time
from contextlib import closing

from paxwave.corridor.files import load_corridor
from paxwave.runtime.kafka.cluster import Cluster
from paxwave.runtime.kafka.edge import Edge
from paxwave_lab.city.field import City
from paxwave_lab.links import KafkaLink
from support.corridors import TWO_SIGNALS
from support.tools import eventually


def strategies_in_control(settings):
    """Report until both signals obey a command, and return the strategies behind those."""
    with closing(Edge(Cluster(settings))) as edge:
        city, link = City(load_corridor(TWO_SIGNALS), 1, math.ceil(time.time()) + 1), KafkaLink(edge, real_time=True)

        def obeyed():
            for answer in link.exchange(city.seconds()):
                city.bus.publish(answer)
            commands = city.streets[0].cabinets.obeyed(city.now_s).commands
            city.step()
            return len(commands) == 2 and {command.strategy for command in commands}

        return eventually(obeyed, 40, "both signals are commanded")
