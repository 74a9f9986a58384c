import gzip

import numpy as np
import pytest
from aiokafka.record.default_records import DefaultRecordBatchBuilder
from kafka.record import MemoryRecords

from paxwave.corridor.settings import Sensors
from paxwave.runtime.kafka.quick_gzip import use_quick_gzip
from paxwave.runtime.specs import cut
from paxwave.v1.traffic_pb2 import Forecast
from paxwave_cli.services import deciding_roles
from paxwave_lab.city.field import City
from paxwave_lab.city.rehearsal import rehearse
from paxwave_lab.city.streets import city_corridor
from paxwave_predictor.packing import packed_arrivals

GZIP = 1


def test_rounded_arrivals_are_still_floats_and_are_true_to_a_small_share_without_bias():
    arrivals_veh = np.r_[0, 0.5, 1, 10 ** np.random.default_rng(1).uniform(-6, 1, 20_000)]
    read_veh = np.frombuffer(packed_arrivals(arrivals_veh), "<f4")
    assert read_veh[:3].tolist() == [0, 0.5, 1]
    errors = read_veh[1:] / arrivals_veh[1:] - 1
    assert abs(errors).max() < 0.004 and abs(errors.mean()) < 0.0001


@pytest.mark.slow
@pytest.mark.parametrize(("layout", "strategy"), [("ideal", "horizon"), ("typical", "horizon"), ("ideal", "actuated")])
def test_a_busy_arterial_s_forecast_takes_under_25_kb_on_kafka_and_another_client_reads_it(layout, strategy):
    corridor = city_corridor(10).model_copy(update={"sensors": Sensors(layout=layout)})
    messages = rehearse(City(corridor, 1, 0), list(cut(corridor, strategy)), deciding_roles()[:3], 200)
    value = [each for each in messages if isinstance(each, Forecast)][-1].SerializeToString()
    use_quick_gzip()
    builder = DefaultRecordBatchBuilder(2, GZIP, False, -1, -1, -1, 1 << 20)
    builder.append(0, None, b"a0", value, [])
    batch = bytes(builder.build())
    assert len(gzip.compress(value, 9)) + 200 < len(batch) < 25_000, "aiokafka's own, slow gzip would be smaller"
    assert [record.value for record in MemoryRecords(batch).next_batch()] == [value]
