"""The codec against the manuals.

examples.jsonl holds the worked examples of Yamaha's RCX340 EtherNet/IP manual (Ver. 1.01),
Yamaha's RCX series CC-Link Command Reference Manual (Ver. 1.10) and
Omron's YRC PROFIBUS Command Reference Manual (I149E-EN-01),
model-transcribed: controller, request words, what they mean, answer words, what they mean.
Where a manual contradicts itself, a test below says which reading was taken.
"""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robot_bridge.errors import InvalidRequest
from robot_bridge.protocols.yamaha.codec import alarm_code
from robot_bridge.protocols.yamaha.dialects import DIALECTS
from robot_bridge.protocols.yamaha.table import commands

EXAMPLES = [json.loads(line) for line in Path(__file__).with_name("examples.jsonl").read_text().splitlines()]
seeded = settings(derandomize=True, max_examples=100, deadline=None, database=None)


def words(text):
    return [int(word, 16) for word in text.split()] + [0] * (16 - len(text.split()))


def encode(controller, command, /, **arguments):
    return commands(controller)[command].encode(arguments)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: f"{example[0]}-{example[1][:4]}")
def test_worked_example(example):
    controller, request, arguments, answer, meaning = example
    code = words(request)[0] & (0x0FFF if controller == "rcx340" else 0xFFFF)
    command = next(each for each in commands(controller).values() if each.code == code)
    assert command.encode(arguments) == words(request)
    decoded = {
        "alarm": alarm_code(DIALECTS[controller], words(answer)),
        **command.decode(words(answer), arguments),
    }
    assert {name: decoded.get(name) for name in meaning} == meaning


def test_tables_have_every_code_once():
    for controller, count in {"rcx340": 111, "rcx240": 130, "yrc": 92}.items():
        codes = [each.code for each in commands(controller).values()]
        assert len(set(codes)) == len(codes) == count


@pytest.mark.parametrize(
    ("name", "target", "expected"),
    [
        ("push_point", {"point": 100}, "004B 0185 0004 0032 0064 0000"),
        ("push_mm", {"position": 100.0}, "004C 0185 0004 0032 86A0 0001"),
        ("push_pulse", {"position": 10000}, "004D 0185 0004 0032 2710 0000"),
    ],
)
def test_push_follows_the_field_tables_where_the_examples_print_50_and_a_scale_of_100(name, target, expected):
    sent = encode("rcx340", name, axis=3, speed_percent=50, force_percent=100, time_ms=100, **target)
    assert sent == words(f"{expected} 0000 0000 0064 0064")


def test_program_by_name_is_selector_4_and_space_padded_where_the_example_prints_0x0100_and_nul():
    expected = "0406 0004 0000 0000 0000 0000 4241 5F43 4544 2020 2020 2020 2020 2020"
    assert encode("rcx340", "reset_program", name="ABC_DE") == words(expected)


def test_origin_return_of_robot_1_names_it_because_the_printed_0x0032_homes_every_robot():
    assert encode("rcx340", "return_to_origin", robot=1) == words("1032")


def test_relative_move_ends_where_its_words_say_and_not_where_the_prose_does():
    answer = words("0200 0000 0000 0000 2710 0000 B1E0 FFFF 1388 0000 B9B0 FFFF")
    decoded = commands("rcx340")["movei_mm"].decode(answer, {"report_position": "mm"})
    assert decoded["position"] == [10, -20, 5, -18, 0, 0]


@pytest.mark.parametrize("controller", ["rcx240", "yrc"])
def test_minus_180000_has_the_high_word_0xfffd_which_is_misprinted_as_0xffff_and_0xffffd(controller):
    assert encode(controller, "move_pulse", position=[0, 0, 0, -180000])[10:12] == [0x40E0, 0xFFFD]


@seeded
@given(
    st.sampled_from(sorted(DIALECTS)), st.lists(st.integers(-(2**31) + 1, 2**31 - 1), min_size=6, max_size=6)
)
def test_point_survives_the_round_trip(controller, counts):
    position = [count / DIALECTS[controller].scale for count in counts]
    sent = encode(controller, "define_point", point=1, unit="mm", hand="left", position=position)
    echoed = commands(controller)["read_point"].decode([0x0200, 0, 1, sent[1], *sent[4:]], {})
    assert (echoed["position"], echoed["hand"]) == (position, "left")


@seeded
@given(st.sampled_from(sorted(DIALECTS)), st.data())
def test_any_arguments_give_sixteen_words_or_a_clear_refusal(controller, data):
    command = data.draw(st.sampled_from(list(commands(controller).values())))
    number = st.integers(-3, 5) | st.integers() | st.floats()
    value = number | st.text(max_size=20) | st.lists(number, max_size=7)
    arguments = {each.name: data.draw(value) for each in command.info.arguments if each.required}
    try:
        sent = command.encode(arguments)
    except InvalidRequest:
        return
    assert len(sent) == 16
    assert all(0 <= word <= 0xFFFF for word in sent)


@pytest.mark.parametrize(
    ("controller", "name", "arguments"),
    [
        ("rcx340", "read_point", {"point": 30000}),
        ("rcx240", "read_point", {"point": 10000}),
        ("yrc", "jog", {"axis": 5, "direction": "+"}),
        ("rcx340", "move_mm", {"position": [2147484, 0]}),
        ("rcx340", "move_point", {"point": 1, "speed_percent": 1, "speed_hundredths": 1}),
        ("rcx340", "set_variable", {"variable": "SGI1", "value": 1.5}),
        ("rcx340", "write_bit", {"signal": "DO(10)", "value": 1}),
        ("rcx340", "define_point_comment", {"point": 1, "comment": "a\nb"}),
        ("rcx340", "set_parameter", {"parameter": "ACCEL", "axis": 1, "value": 101}),
    ],
)
def test_out_of_range_is_refused(controller, name, arguments):
    with pytest.raises(InvalidRequest):
        commands(controller)[name].encode(arguments)
