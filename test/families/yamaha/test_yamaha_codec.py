"""The codec against the manuals.

Where a manual contradicts itself, a test below says which reading was taken.
"""

import pytest
from families.yamaha.examples import examples, words
from hypothesis import given, settings
from hypothesis import strategies as st

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.yamaha.protocol.codec import alarm_code
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.protocol.io_table import io_commands
from robot_bridge.families.yamaha.protocol.table import commands

EXAMPLES = [example for example in examples() if example[2] is not None]
seeded = settings(derandomize=True, max_examples=100, deadline=None, database=None)


def encode(controller, command, /, **arguments):
    return commands(controller)[command].encode(arguments)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: f"{example[0]}-{example[1][0]:04X}")
def test_worked_example(example):
    controller, request, arguments, answer, meaning = example
    code = request[0] & (0x0FFF if controller == "rcx340" else 0xFFFF)
    command = next(each for each in commands(controller).values() if each.code == code)
    assert command.encode(arguments) == request
    assert command.encode(command.decode_request(request)) == request
    decoded = {
        "alarm": alarm_code(DIALECTS[controller], answer),
        **command.decode(answer, arguments),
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


@pytest.mark.parametrize("controller", ["rcx240", "yrc"])
@pytest.mark.parametrize(
    ("code", "name"),
    [
        (0x000F, "movei_pulse"),
        (0x0019, "move_pallet_arch"),
        (0x0204, "add_variable"),
        (0x0304, "read_port"),
        (0x0408, "read_program_info"),
    ],
)
def test_code_lists_win_where_an_example_s_prose_describes_another_command(controller, code, name):
    assert commands(controller)[name].code == code


@pytest.mark.parametrize("controller", ["rcx240", "yrc"])
@pytest.mark.parametrize(
    "name", ["move_arch", "movei_point", "drivei_mm", "read_point", "read_position_pulse", "read_position_mm"]
)
def test_an_axis_takes_two_words_as_in_the_examples_and_not_one_as_in_some_layout_tables(controller, name):
    answer = words("0200 0000 0000 0001 0000 0001 FFFF FFFF")
    decoded = commands(controller)[name].decode(answer, {"report_position": True})
    assert decoded["position"][:2] == ([65536, -1] if "pulse" in name else [655.36, -0.01])
    assert "hand" not in decoded  # Side bits 00, which one table omits, mean that no side is set.


@pytest.mark.parametrize("controller", ["rcx240", "yrc"])
def test_hand_s_first_value_is_always_read_as_scaled_and_the_others_lie_as_in_the_example(controller):
    answer = words("0200 0000 0001 0000 2710 0000 F830 FFFF 1388")
    assert commands(controller)["read_hand"].decode(answer, {})["values"] == [100, -20, 50]


def test_yrc_s_axis_models_are_2000_as_in_the_words_and_not_200_as_in_the_prose():
    answer = words("0200 0000 07D0 0064 07D0 07D0 07D0 07D0")
    assert commands("yrc")["read_configuration"].decode(answer, {})["axis_models"][:4] == [2000] * 4


@pytest.mark.parametrize("controller", DIALECTS)
def test_examples_of_single_values(controller):
    assert encode(controller, "define_point_comment", point=1, comment="12")[4] == 0x3231
    assert encode(controller, "set_variable", variable="SGI1", value=19088743)[4:6] == [0x4567, 0x0123]
    read = commands(controller)["read_variable"]
    assert read.decode(words("0200 0000 0000 0000 2345 0001"), {"variable": "SGI1"})["value"] == 74565
    alarms = {"0002 014E": "soft limit exceeded", "000C 0258": "emergency stop"}
    if controller != "rcx340":
        alarms = {"0201 0001": "soft limit exceeded", "0C02": "stopped by the interlock"}
    dialect = DIALECTS[controller]
    assert {key: dialect.alarms[alarm_code(dialect, words(f"4000 {key}"))] for key in alarms} == alarms


@pytest.mark.parametrize("controller", ["rcx240", "yrc"])
def test_io_command_examples_with_the_data_in_si3_and_si4_where_the_prose_says_si13_and_si14(controller):
    move = io_commands(controller)["io_move_point"]
    assert move.encode({"point": 19}) == bytes([0x01, 0x13, 0x00])
    assert move.encode({"point": 3999})[1:] == bytes([0x9F, 0x0F])
