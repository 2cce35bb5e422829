"""The codecs against worked examples of each protocol, and against arbitrary bytes."""

import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from grasptree.devices.hardware.codecs import (
    allegro,
    biotac,
    board,
    dynpick,
    maestro,
    netft,
    softhand,
    wts,
)
from grasptree.devices.hardware.codecs.maestro import Command

hexed = bytes.fromhex


def test_allegro_frames():
    period = allegro.frame(0, allegro.SET_PERIOD, allegro.encode_period(3))
    assert period == (0x204, hexed("03 00 00 00 00 00"), False)
    torque = allegro.frame(0, allegro.TORQUE + 1, allegro.encode_finger([120, -240, 0, 60]))
    assert torque == (0x184, hexed("78 00 10 FF 00 00 3C 00"), False)
    assert allegro.request(0, allegro.SERIAL_NUMBER) == (0x220, b"", True)
    counts = allegro.decode_finger(hexed("00 00 02 2C 01 16 99 FB"))
    angles = [count * allegro.RADIANS_PER_COUNT for count in counts]
    assert angles == pytest.approx([0, 1.0, 0.5, -0.1], abs=1e-4)
    information = allegro.Information(0x400, 0x100, False, 35, servo_on=True)
    assert allegro.decode_information(hexed("00 04 00 01 00 23 01")) == information
    assert allegro.encode_information(information) == hexed("00 04 00 01 00 23 01")
    assert allegro.message_of(allegro.Frame(0x08C), 0) == allegro.POSITION + 3
    assert allegro.message_of(allegro.Frame(0x08D), 0) is None
    assert allegro.decode_period(hexed("03 00 00 00 00 00 00 00")) == 3


@pytest.mark.parametrize(
    ("packet", "expected"),
    [
        (wts.encode(0x01, hexed("12 34")), "AA AA AA 01 02 00 12 34 6D 66"),
        (wts.encode(0x06), "AA AA AA 06 00 00 97 26"),
        (wts.encode(wts.SYSTEM), "AA AA AA 50 00 00 DB 87"),
        (wts.encode(wts.STOP), "AA AA AA 22 00 00 0E 76"),
        (wts.encode_start(20), "AA AA AA 21 03 00 00 14 00 D9 AB"),
        (wts.encode_reply(wts.START), "AA AA AA 21 02 00 00 00 28 04"),
        (
            wts.encode_frame(1000, [0, 291, 4095, 0]),
            "AA AA AA 00 0D 00 E8 03 00 00 00 00 00 23 01 FF 0F 00 00 9A 64",
        ),
        (softhand.encode(1, softhand.PING), "3A 3A 01 02 00 00"),
        (softhand.encode(1, 0x84), "3A 3A 01 02 84 84"),
        (softhand.encode(1, softhand.ACTIVATE, softhand.BOTH_MOTORS), "3A 3A 01 03 80 03 83"),
        (
            softhand.encode(1, softhand.SET_INPUTS, softhand.encode_words(10000, 0)),
            "3A 3A 01 06 82 27 10 00 00 B5",
        ),
        (maestro.encode(Command(maestro.SET_SPEED, 5, [140])), "87 05 0C 01"),
        (maestro.encode(Command(maestro.SET_TARGETS, 3, [0, 6000])), "9F 02 03 00 00 70 2E"),
        (maestro.encode(Command(maestro.SET_TARGET, 18, [6000]), 12), "AA 0C 04 12 70 2E"),
        (maestro.encode(Command(maestro.GET_POSITION, 8), 12), "AA 0C 10 08"),
        (board.encode(board.IDENTIFY), "A5 5A 01 00 78 CD"),
        (netft.encode_request(netft.STREAM), "12 34 00 02 00 00 00 00"),
        (netft.encode_request(netft.STOP), "12 34 00 00 00 00 00 00"),
        (b"".join(map(biotac.encode_word, [2602, 0, 2048, 4095])), "A2 51 01 01 80 01 FE F8"),
    ],
)
def test_what_is_sent_matches_the_worked_example(packet, expected):
    assert packet == hexed(expected)


def test_wts_replies():
    assert wts.crc(b"123456789") == 0x6EB4
    stream = "AA AA AA 30 0C 00 00 00 04 00 08 00 54 01 54 01 FF 0F C5 81"
    stream += "AA AA AA 00 0D 00 E8 03 00 00 00 00 00 23 01 FF 0F 00 00 9A 64"
    (matrix, frame), _ = wts.split(hexed(stream))
    status, body = wts.decode_reply(matrix[1])
    assert (status, wts.decode_matrix(body)) == (0, (4, 8, 340, 340, 4095))
    assert wts.decode_frame(frame[1], 4) == (0, 291, 4095, 0)
    assert wts.decode_frame(frame[1], 32) is None
    assert wts.decode_frame(hexed("00 00 00 00 02 FD FF 23 01 FE FF"), 3) is None


def test_softhand_replies():
    stream = hexed("3A 3A 01 08 84 27 03 FF F4 00 00 AB  3A 3A 01 06 85 01 C2 00 00 46")
    (positions, currents), _ = softhand.split(stream)
    assert softhand.decode_words(positions.data, 3) == (9987, -12, 0)
    assert (currents.command, softhand.decode_words(currents.data, 2)) == (0x85, (450, 0))


def test_biotac_words():
    assert all(biotac.decode_word(biotac.encode_word(value)) == value for value in range(4096))
    for error in ("A5 2D", "A5 58", "00 00", "FF FF"):
        assert biotac.decode_word(hexed(error)) is None
    frame = biotac.Frame(list(range(24)), 2600, 2040, 2700, list(range(100, 127)))
    data = biotac.encode_frame(frame)
    assert data[:4] == biotac.encode_word(100) + biotac.encode_word(0)
    assert biotac.decode_frame(data) == frame
    assert biotac.decode_frame(hexed("A5 2D") + data[2:]) is None


def test_maestro_replies_and_commands():
    assert maestro.decode_replies(hexed("54 01"), 1) == (340,)
    commands, rest = maestro.split(hexed("9F 02 03 00 00 70 2E  84 01 A1  90"))
    assert commands == [(0x9F, 3, (0, 6000)), None, (0xA1, None, ())]
    assert rest == b"\x90"
    assert maestro.name_errors(0x11) == "serial signal, protocol"


def test_netft_records():
    datagram = hexed(
        "00 00 00 01 00 00 1B 58 00 00 00 00 00 16 E3 60 FF E1 7B 80 00 98 96 80"
        "00 00 00 00 00 00 C3 50 FF FC 2F 70"
    )
    record = netft.Record(1, 7000, 0, (1_500_000, -2_000_000, 10_000_000, 0, 50_000, -250_000))
    assert netft.decode_records(2 * datagram) == [record, record]
    assert netft.encode_record(record) == datagram
    assert (netft.advance(1, 2**32 - 1), netft.advance(4, 5)) == (2, -1)
    assert netft.fault_in(0x80010000) == ""
    assert "saturated" in netft.fault_in(0x80020000)


def test_dynpick_records():
    lines, _ = dynpick.split(b"0200020002000200020002000\r\n3200020f91F0B200020A42000\r\n")
    assert [*map(dynpick.decode_record, lines)] == [[0] * 6, [0, 249, -245, 0, 164, 0]]
    assert dynpick.encode_record(3, [0, 249, -245, 0, 164, 0]) == b"3200020F91F0B200020A42000\r\n"
    assert dynpick.decode_sensitivities(b"24.9,24.6,24.5,1664.7,1639.7,1638.0")[3] == 1664.7
    assert dynpick.decode_sensitivities(b"0,1,1,1,1,1") is None


PACKETS = {
    wts: st.builds(wts.encode, st.integers(0, 255), st.binary(max_size=70)),
    softhand: st.builds(softhand.encode, st.just(1), st.integers(0, 255), st.binary(max_size=10)),
    board: st.builds(board.encode, st.integers(0, 255), st.binary(max_size=108)),
    dynpick: st.builds(dynpick.encode_record, st.integers(0, 9), st.just([1, -2, 3, 0, 0, 0])),
    maestro: st.builds(
        lambda values: maestro.encode(Command(maestro.SET_TARGETS, 10, values)),
        st.lists(st.integers(0, 16383), max_size=10),
    ),
}
by_name = {"ids": lambda codec: codec.__name__.rpartition(".")[2]}


def in_pieces(codec, stream, cuts):
    found, rest = [], b""
    for start, end in itertools.pairwise([0, *sorted(cuts), len(stream)]):
        packets, rest = codec.split(rest + stream[start:end])
        found += packets
        assert len(rest) < 260
    return found


@pytest.mark.parametrize("codec", PACKETS, **by_name)
@given(data=st.data())
def test_any_bytes_give_the_same_packets_however_they_are_cut(codec, data):
    packet = PACKETS[codec]
    cut_short = st.builds(lambda whole, size: whole[:size], packet, st.integers(0, 12))
    stream = b"".join(data.draw(st.lists(packet | cut_short | st.binary(max_size=200))))
    cuts = data.draw(st.lists(st.integers(0, len(stream))))
    whole = codec.split(stream)[0]
    assert in_pieces(codec, stream, cuts) == whole == in_pieces(codec, stream, range(len(stream)))


@pytest.mark.parametrize("codec", [wts, board], **by_name)
@given(data=st.data())
def test_a_flipped_bit_loses_its_packet_and_no_other(codec, data):
    good, bad = codec.encode(1, b"good"), bytearray(codec.encode(2, bytes(range(20))))
    bad[data.draw(st.integers(0, len(bad) - 1))] ^= 1 << data.draw(st.integers(0, 7))
    assert codec.split(good + bad + 15 * good)[0] == 16 * [(1, b"good")]


DECODERS = [
    allegro.decode_finger,
    allegro.decode_period,
    allegro.decode_information,
    wts.decode_reply,
    wts.decode_matrix,
    wts.decode_system,
    lambda data: wts.decode_frame(data, 4),
    lambda data: softhand.decode_words(data, 5),
    biotac.decode_word,
    biotac.decode_frame,
    board.decode_identity,
    board.decode_infrared,
    lambda data: maestro.decode_replies(data, 11),
    netft.decode_request,
    netft.decode_records,
    dynpick.decode_record,
    dynpick.decode_sensitivities,
]


@given(st.binary(min_size=110, max_size=110))
def test_every_decoder_takes_any_bytes_of_any_length_and_refuses_some(data):
    for decode in DECODERS:
        results = [decode(data[:size]) for size in range(len(data))]
        assert not results[0]
