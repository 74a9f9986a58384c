"""Gzip for aiokafka, by ISA-L.

Every Kafka client reads gzip with no further library, which is not so of the other codecs. aiokafka has no setting for
its level, and always takes the slowest, which would cost more than making a forecast does.
"""

from functools import partial

from aiokafka.record._crecords import default_records
from isal import igzip


def use_quick_gzip() -> None:
    vars(default_records).update(gzip_encode=partial(igzip.compress, compresslevel=1), gzip_decode=igzip.decompress)
