"""The manager's parser, on sound replies and damaged ones, beside pyasn1."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyasn1.codec.ber import decoder, encoder
from pyasn1.type import univ
from pysnmp.proto import rfc1905
from pysnmp.proto.api import v2c

from paxwave.field import oids
from paxwave.field.file import Snmp
from paxwave.field.snmp import RefusedError, pdus
from paxwave.field.snmp.community import Community
from paxwave.field.snmp.errors import StrayError
from paxwave.field.snmp.user import User
from paxwave_lab.virtual.usm import Usm

ID, GREENS = 0x12345678, (*oids.GREENS, 1)
NAMES = st.lists(st.integers(0, 2**32 - 1), max_size=16).map(lambda arcs: (1, 3, *arcs))
VALUES = st.one_of(
    st.integers(-(2**31), 2**31 - 1).map(v2c.Integer),
    st.builds(lambda kind, n: kind(n), st.sampled_from([v2c.Counter32, v2c.TimeTicks]), st.integers(0, 2**32 - 1)),
    st.integers(0, 2**64 - 1).map(v2c.Counter64),
    st.binary(max_size=300).map(v2c.OctetString),
    st.binary(min_size=4, max_size=4).map(v2c.IpAddress),
    NAMES.map(v2c.ObjectIdentifier),
    st.sampled_from([v2c.null, rfc1905.noSuchObject, rfc1905.noSuchInstance, rfc1905.endOfMibView]),
)
BINDINGS = st.lists(st.tuples(NAMES, VALUES), max_size=4)
DAMAGE = st.lists(st.tuples(st.integers(0, 999), st.integers(0, 1), st.binary(max_size=1)), min_size=1, max_size=3)
"""Where, how many bytes are cut, and what is put there."""


def reply_with(bindings, status=0):
    pdu, message = v2c.ResponsePDU(), v2c.Message()
    v2c.apiPDU.set_defaults(pdu)
    v2c.apiPDU.set_request_id(pdu, ID)
    v2c.apiPDU.set_error_status(pdu, status)
    v2c.apiPDU.set_varbinds(pdu, bindings)
    v2c.apiMessage.set_defaults(message)
    v2c.apiMessage.set_pdu(message, pdu)
    return encoder.encode(message)


def plain(value):
    if isinstance(value, univ.Null):
        return None
    if isinstance(value, univ.ObjectIdentifier):
        return tuple(value)
    return int(value) if isinstance(value, univ.Integer) else bytes(value)


def by_pyasn1(datagram):
    pdu = v2c.apiMessage.get_pdu(decoder.decode(datagram, asn1Spec=v2c.Message())[0])
    bindings = [(tuple(name), plain(value)) for name, value in v2c.apiPDU.get_varbinds(pdu)]
    return int(pdu["request-id"]), int(pdu["error-status"]), bindings


def by_paxwave(datagram, community=None):
    """None for a stray. Any other error fails the test."""
    with suppress(StrayError):
        reply = (community or Community("2c", b"public")).unwrap(datagram, ID)
        return ID, reply.status, list(zip(reply.names, reply.values, strict=True))
    return None


def damaged(datagram, damage):
    for place, cut, added in damage:
        at = place % len(datagram)
        datagram = datagram[:at] + added + datagram[at + cut :]
    return datagram


@given(BINDINGS, st.integers(0, 18))
@settings(deadline=None)
def test_a_sound_reply_is_read_as_it_was_written_and_none_of_its_beginnings_is(bindings, status):
    datagram, community = reply_with(bindings, status), Community("2c", b"public")
    for _ in range(2):
        assert by_paxwave(datagram, community) == (ID, status, [(name, plain(value)) for name, value in bindings])
    assert not any(by_paxwave(datagram[:size], community) for size in range(len(datagram)))


@given(BINDINGS, st.lists(DAMAGE, min_size=10, max_size=10))
@settings(deadline=None, max_examples=150)
def test_a_damaged_reply_is_passed_over_or_read_as_pyasn1_reads_it_whatever_came_before(bindings, damages):
    sound, seasoned = reply_with(bindings), Community("2c", b"public")
    assert by_paxwave(sound, seasoned)
    for datagram in (damaged(sound, damage) for damage in damages):
        ours = by_paxwave(datagram)
        assert by_paxwave(datagram, seasoned) == ours
        try:
            theirs = ours and by_pyasn1(datagram)
        except Exception as error:
            assert "Constraint" in repr(error)  # it also holds each type to a range, which NTCIP does not keep
        else:
            assert ours == theirs or signed(ours) == signed(theirs)


def signed(read):
    """Some agents leave out the zero byte before a counter's high bit. Paxwave, like net-snmp, still reads it right."""
    return [(name, value % 256 if isinstance(value, int) else value) for name, value in read[2]]


def test_lengths_that_are_longer_than_they_need_be_are_read():
    def long(tag, *parts):
        return bytes((tag, 0x82)) + len(b"".join(parts)).to_bytes(2) + b"".join(parts)

    listed = long(0x30, long(0x30, long(0x06, b"\x2b\x06"), long(0x02, b"\0\0\0\x88")))
    pdu = long(0xA2, long(0x02, ID.to_bytes(4)), long(0x02, b"\0"), long(0x02, b"\0"), listed)
    datagram = long(0x30, long(0x02, b"\1"), long(0x04, b"public"), pdu)
    assert by_paxwave(datagram) == by_pyasn1(datagram) == (ID, 0, [((1, 3, 6), 136)])


@pytest.mark.parametrize(
    ("version", "name", "request_id"), [("1", b"public", ID), ("2c", b"other", ID), ("2c", b"public", ID + 1)]
)
def test_a_reply_under_another_version_community_or_id_is_a_stray(version, name, request_id):
    with pytest.raises(StrayError):
        Community(version, name).unwrap(reply_with([]), request_id)


@pytest.fixture(scope="module")
def exchange():
    """A user's credentials, and each reply that pysnmp's agent gave it: its id, its clock, and then an object."""

    def respond(request):
        sound = reply_with([(GREENS, v2c.Integer(34))])
        return sound[sound.index(b"public") + 6 :]

    credentials = Snmp(version=3, user="desk", auth_key_env="A", privacy_key_env="P"), b"auth-key", b"privacy-key"
    agent, user, replies = Usm("desk", "auth-key", "privacy-key", respond), User(*credentials), []
    while not replies or not user.unwrap(replies[-1], ID):
        replies.append(agent.answer(user.wrap(pdus.reading(pdus.GET, (GREENS,)), ID)))
    return credentials, replies


@given(st.lists(DAMAGE, min_size=10, max_size=10))
@settings(deadline=None)
def test_under_version_3_no_damaged_reply_gives_a_value(exchange, damages):
    credentials, replies = exchange
    for sound, damage in ((sound, damage) for sound in replies for damage in damages):
        user = User(*credentials)
        user.unwrap(replies[0], ID)
        with suppress(StrayError, RefusedError):
            assert user.unwrap(datagram := damaged(sound, damage), ID) is None or datagram.startswith(replies[-1])
    user = User(*credentials)
    assert [user.unwrap(reply, ID) for reply in replies][-1].values == (34,)


def test_under_version_3_a_replayed_reply_and_one_with_no_digest_are_strays(exchange):
    credentials, (discovery, *_, sound) = exchange
    user, unsigned = User(*credentials), discovery.replace(bytes([pdus.REPORT]), bytes([pdus.RESPONSE]))
    user.unwrap(discovery, ID)
    for datagram, request_id in ((sound, ID + 1), (unsigned, ID)):
        with pytest.raises(StrayError):
            user.unwrap(datagram, request_id)
