"""manual_examples.jsonl holds worked examples of Mitsubishi's R3 protocol manual, model-transcribed."""

import contextlib
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robot_bridge.errors import InvalidRequest, LinkError, ProtocolError
from robot_bridge.families.melfa.protocol.answers import Failure
from robot_bridge.families.melfa.protocol.codec import CATALOG, COMMANDS, command_of
from robot_bridge.families.melfa.protocol.exchange import Exchange, Ticket

EXAMPLES = [*map(json.loads, Path(__file__).with_name("manual_examples.jsonl").read_text().splitlines())]
seeded = settings(derandomize=True, max_examples=300, deadline=None, database=None)


def encode(command, /, **arguments):
    return COMMANDS[command].encode(1, 1, arguments, "cp932")


def decode(command, raw):
    return COMMANDS[command].decode(raw, "cp932")


def sent(exchange, command, now=0.0):
    ticket = exchange.post(Ticket(COMMANDS[command], b"request"))
    assert exchange.transmit(now) == b"request\r"
    return ticket


@pytest.fixture
def exchange():
    return Exchange(b"\r", "cp932", timeout=2.0, gap=0.15)


def test_the_table_has_every_section_once():
    assert len({info.code for info in CATALOG.values()}) == 139


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example["request"][:24])
def test_worked_example(example):
    robot, slot, body = example["request"].split(";", 2)
    command = command_of(body)
    request = command.encode(int(robot), int(slot), command.read_arguments(body), "cp932")
    assert request.decode() == example["request"]
    answer = command.decode(example["response"].encode(), "cp932")
    assert {key: answer[key] for key in example["result"]} == example["result"]


def test_typed_arguments_give_the_manuals_requests():
    assert encode("out_set", start=0, value=2050) == b"1;1;OUT=0;0802"
    assert encode("run", program="100") == b"1;1;RUN100;1"
    assert encode("home", method=3, axes_mask=63) == b"1;1;HOME3;3F"
    assert encode("jog", mode="01", minus_mask=1) == b"1;1;JOG01;00;01;00;00"


def test_what_real_controllers_add_to_the_manual():
    joints = decode("pos", b"QokJ1;-0.00;J4;****;J7;2.50;;****,****;10;0.00;00000000")
    assert (joints["axes"], joints["flags"]) == ({"J1": 0, "J4": None, "J7": 2.5}, [])
    assert decode("dstate", b"Qok8106961;1;0")["error"] == 961
    assert decode("stop", b"QeR006000000") == Failure(60)
    assert decode("emdat", b"Qer4220;2;7") == Failure(4220, (2, 7))
    assert decode("errormes", b"QoK\x89\xdf\x95\x89\x89\xd7") == {"text": "過負荷"}


@pytest.mark.parametrize(
    "name", ["=M1=3", " =M1", "M1\r1;1;FINIT", "M1\n", "M\x0b1", "M;1", "M" * 250, "S<", "\ud800"]
)
def test_a_read_never_becomes_something_else(name):
    with pytest.raises(InvalidRequest):
        encode("val", name=name, kind="M")


def test_free_basic_and_calibration_are_dangerous():
    assert all(CATALOG[name].danger for name in ("exec", "exec2", "home", "breakon", "finit", "datinst"))


@seeded
@given(st.sampled_from(EXAMPLES), st.integers(0, 120), st.integers(0, 200), st.binary(max_size=12))
def test_damaged_answers_raise_only_the_protocol_error(example, at, length, noise):
    raw = example["response"].encode()
    with contextlib.suppress(ProtocolError):
        answer = command_of(example["request"].split(";", 2)[2]).decode(
            raw[:at] + noise + raw[at + length :], "cp932"
        )
        assert isinstance(answer, dict | Failure)


@seeded
@given(
    st.sampled_from(sorted(COMMANDS)),
    st.sampled_from([b"", b"QoK", b"QeR"]),
    st.lists(st.binary(), max_size=4),
)
def test_any_bytes_raise_only_the_protocol_error(name, start, pieces):
    exchange = Exchange(b"\r", "cp932", timeout=2.0, gap=0.15)
    ticket = sent(exchange, name)
    with contextlib.suppress(ProtocolError):
        for piece in (start, *pieces, b"x\r"):
            exchange.receive(piece, 0.0)
        assert ticket.answer is not None


@seeded
@given(st.text(st.sampled_from("M1S=;\r\n\x0b 2é") | st.characters(), max_size=8))
def test_any_accepted_name_is_read_back_as_itself(name):
    with contextlib.suppress(InvalidRequest):
        body = COMMANDS["val"].encode(1, 1, {"name": name, "kind": "M"}, "utf-8").decode()[4:]
        assert command_of(body).read_arguments(body) == {"name": name, "kind": "M"}
        assert command_of(body).info.name == "val"


@pytest.mark.parametrize("ending", [b"\r", b"\r\n", b""])
def test_answers_may_come_byte_by_byte(exchange, ending):
    for now in (0.0, 1.0):
        ticket = sent(exchange, "ovrd", now)
        for byte in b"QoK100" + ending:
            exchange.receive(bytes([byte]), now)
            exchange.transmit(now + 0.01)
        exchange.transmit(now + 0.2)
        assert ticket.answer == {"override": 100}


def test_nothing_follows_a_request_without_an_answer(exchange):
    sent(exchange, "ovrd")
    exchange.post(Ticket(COMMANDS["lineno"], b"next"))
    exchange.receive(b"\r\n", 1.8)
    assert exchange.transmit(1.9) == b""
    with pytest.raises(LinkError, match="OVRD"):
        exchange.transmit(2.2)


@pytest.mark.parametrize("late", [b"QoK\r", b"QoK50\r", b"QoK09060;17;1\r"])
def test_a_late_answer_is_not_taken_by_the_next_connection(exchange, late):
    sent(exchange, "open")
    with pytest.raises(ProtocolError):
        exchange.receive(late, 0.1)


def test_the_answer_of_a_withdrawn_request_is_not_the_next_ones(exchange):
    exchange.withdraw(sent(exchange, "ovrd"))
    following = exchange.post(Ticket(COMMANDS["lineno"], b"next"))
    exchange.receive(b"QoK50\r", 0.1)
    assert (exchange.transmit(0.1), following.answer) == (b"next\r", None)
