from types import SimpleNamespace

from aiokafka.structs import ConsumerRecord
from faust.types import TP

from paxwave.runtime.kafka.fetches import WholeFetch, records_in


def fetched(topic, partition, *stored_ms):
    return {
        TP(topic, partition): [
            ConsumerRecord(topic, partition, offset, at_ms, 1, b"a", b"%d" % at_ms, None, 1, 1, (("due", b"7"),))
            for offset, at_ms in enumerate(stored_ms)
        ]
    }


def test_a_fetch_is_one_event_that_has_every_record_in_the_order_stored():
    ((place, event),) = WholeFetch().iterate(fetched("traffic", 0, 1000, 3000) | fetched("plans", 4, 2000, 4000))
    records = records_in(event)
    assert [(each.topic, each.value, each.appended_s) for each in records] == [
        ("traffic", b"1000", 1),
        ("plans", b"2000", 2),
        ("traffic", b"3000", 3),
        ("plans", b"4000", 4),
    ]
    assert (place, event.offset, records[0].headers) == (TP("plans", 4), 1, {"due": b"7"})


def test_a_partition_keeps_its_order_when_the_broker_s_clock_is_set_back():
    ((_, event),) = WholeFetch().iterate(fetched("traffic", 0, 5000, 1000, 2000) | fetched("traffic", 1, 3000))
    assert [each.offset for each in records_in(event) if each.partition == 0] == [0, 1, 2]


def test_an_empty_fetch_is_no_event():
    assert list(WholeFetch().iterate({})) == list(WholeFetch().iterate(fetched("traffic", 0))) == []


def test_an_event_of_one_record_gives_that_record():
    message = SimpleNamespace(topic="t", partition=2, offset=9, key=None, value=b"x", headers=None, timestamp=1.5)
    assert records_in(message) == [("t", 2, 9, b"", b"x", {}, 1.5)]
