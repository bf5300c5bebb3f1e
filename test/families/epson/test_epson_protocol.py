"""The handshake, and the worked examples of 'Epson RC+ 8.0 Option Remote Control Reference'.

examples.jsonl is model-transcribed. A row is: source, arguments, request, response, results. The source is
'printed' for undoubted words, 'doubted' where the print needed a repair, and 'table' where the printed words
contradict the command's syntax table, which then gave the words.
"""

import json
import math
from pathlib import Path

import pytest
from pytest import approx

from robot_bridge.errors import InvalidRequest, ProtocolError, SettingsError
from robot_bridge.families.epson.protocol.handshake import ControllerSignals, Handshake, HostSignals, Phase
from robot_bridge.families.epson.protocol.image import ImageMap
from robot_bridge.families.epson.protocol.operations import catalog
from robot_bridge.families.epson.protocol.poses import to_coordinates, to_pose
from robot_bridge.families.epson.protocol.table import BY_NAME, COMMANDS
from robot_bridge.motion.frames import rotate
from robot_bridge.settings.file import load_settings
from support.rig import CONFIG

ROWS = [json.loads(line) for line in (Path(__file__).parent / "examples.jsonl").read_text().splitlines()]


def words(text):
    return tuple(int(word, 16) for word in text.split())


def test_nothing_is_missing():
    assert len(COMMANDS) == len(catalog()) == 196
    assert sum(row[0] == "printed" for row in ROWS) == 195


@pytest.mark.parametrize(("source", "arguments", "sent", "answered", "results"), ROWS)
def test_worked_example(source, arguments, sent, answered, results):
    command, expected = COMMANDS[words(sent)[0]], words(sent)
    if source != "printed" and command.code == 557:
        expected = (*expected, 0, 0)[:5]  # The print leaves out words that the syntax table has.
    assert command.encode_request(arguments) == expected
    assert arguments.items() <= command.decode_request(expected).items()
    if answered:
        expected, request = words(answered), command.complete(arguments)
        if source != "printed" and command.code == 557:
            expected = (*expected, 0)[:4]
        assert command.encode_response(request, {"out2": 0, **results}) == expected
        assert results.items() <= command.decode_response(request, expected).items()


def test_a_value_that_does_not_fit_is_refused_and_not_wrapped():
    with pytest.raises(InvalidRequest, match="z_mm"):
        BY_NAME["set_lim_z"].encode_request({"z_mm": 2147484})
    with pytest.raises(InvalidRequest, match="pallet"):
        BY_NAME["go"].encode_request({"target": "pallet_position", "position": 1})


def test_u_v_w_turn_about_z_then_the_new_y_then_the_new_x():
    pose = to_pose([100, 0, 0, 90, 90, 0], {})
    assert pose.position == approx((0.1, 0, 0))
    assert rotate(pose.orientation, (0, 0, 1)) == approx((0, 1, 0), abs=1e-9)
    assert rotate(to_pose([0, 0, 0, 90, 0, 90], {}).orientation, (0, 0, 1)) == approx((1, 0, 0), abs=1e-9)
    assert to_coordinates(to_pose([1, 2, 3, 40, -50, 160], {}), 6) == approx([1, 2, 3, 40, -50, 160])
    assert to_coordinates(to_pose([0, 0, 0, 190], {}), 4)[3] == approx(190)


@pytest.mark.parametrize(("order", "start"), [("little", "0500d007"), ("big", "000507d0")])
def test_image_follows_the_byte_order(order, start):
    image = ImageMap(load_settings(CONFIG / "epson.yaml", {"link.byte_order": order}))
    assert image.pack_host(HostSignals(True, False, True, (2000,)), stop=False).hex() == start + "00" * 28


@pytest.mark.parametrize(
    "values", [{"epson.cmd_set_bit": 17}, {"epson.stop_input": -1}, {"epson.input_bytes": 8}]
)
def test_impossible_signal_map_is_refused(values):
    with pytest.raises(SettingsError, match=next(iter(values))):
        load_settings(CONFIG / "epson.yaml", values)


def step(handshake, now, **inputs):
    handshake.sent(now)
    handshake.update(ControllerSignals(**inputs), now)
    return handshake.signals[:3]


def running_handshake():
    handshake = Handshake(reset_hold=0.03, settle=0, data_lead=0)
    handshake.update(ControllerSignals(), math.inf)  # Time counts only once the level has been sent.
    assert step(handshake, 0) == step(handshake, 0.029) == (False, False, False)
    for now in (0.031, 1, 2):
        assert step(handshake, now) == (False, False, True)
    transaction = handshake.submit([(2,), (152,)])
    assert handshake.signals == (False, False, True, (2,))
    assert step(handshake, 3) == (True, False, True)
    assert step(handshake, 4, cmd_get=True) == (False, False, True)
    return handshake, transaction


def test_response_is_copied_before_it_is_acknowledged_and_the_next_part_follows():
    handshake, transaction = running_handshake()
    assert step(handshake, 5, resp_set=True, words=(2, 100, 80)) == (False, True, True)
    step(handshake, 6, words=(0, 0, 0))
    assert transaction.responses == [(2, 100, 80)]
    assert (handshake.phase, handshake.signals.words) == (Phase.LOAD, (152,))
    with pytest.raises(ProtocolError):
        handshake.submit([(2155,)])


def test_ext_error_ends_the_transaction_and_resets():
    handshake, transaction = running_handshake()
    assert step(handshake, 5, error=True, words=(0, 0x9999, 1)) == (False, False, False)
    assert transaction.done and transaction.fault == (0, 0x9999, 1)


def test_answer_to_another_command_is_not_believed():
    with pytest.raises(ProtocolError, match="answered as"):
        step(running_handshake()[0], 5, resp_set=True, words=(3, 0, 0))
