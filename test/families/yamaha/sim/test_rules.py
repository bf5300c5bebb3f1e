"""Every breach of the manuals' rules is recorded."""

import pytest
from families.yamaha.sim.host import CONTROLLERS, FAILED, Host, longs, sixteen

TRIGGER = 0x0020


def code_with_its_data(host):
    host.words = sixteen([0x0039, 0, 50])
    host.tick()


def data_changed_under_a_code(host):
    host.send(0x0039, 0, 50)
    host.words[2] = 60
    host.tick()


def code_before_ready(host):
    host.start_long_move()
    host.words[0] = 0
    host.tick()
    host.sim.violations.clear()
    host.send(0x0505)


def code_withdrawn(host):
    host.start_long_move()
    host.words[0] = 0
    host.tick()


def motion_while_braking(host):
    host.send(0x0013, 1, 1, 0, *longs(-200_000))
    host.wait(0.15)
    host.sim.set_pendant(True)
    host.sim.set_pendant(False)
    host.finish()
    host.run(0x0013, 1, 1, 0, 0)


@pytest.mark.parametrize("controller", CONTROLLERS)
@pytest.mark.parametrize(
    ("breach", "words"),
    [
        (code_with_its_data, "same image as its data"),
        (data_changed_under_a_code, "without a status reset"),
        (code_before_ready, "before the status was ready"),
        (code_withdrawn, "withdrawn before its end"),
        (motion_while_braking, "before the arm stood still"),
        (lambda host: host.run(0x0039, 0, 50, 7), "unused words [3]"),
        (lambda host: host.sim.receive(bytes(47), host.now), "47 bytes"),
    ],
)
def test_handshake(controller, breach, words):
    host = Host(controller).ready()
    breach(host)
    (violation,) = host.sim.violations
    assert words in violation


@pytest.mark.parametrize(
    ("controller", "request_words", "words"),
    [
        ("rcx340", [0x0005], "not a command"),
        ("rcx340", [0x1100], "not a command"),
        ("rcx340", [0x003E], "not a command"),
        ("rcx240", [0x0604], "not a command"),
        ("yrc", [0x02A4, 0, 1], "not a command"),
        ("rcx340", [0x0007, 0xC000], "both in pulses and in millimetres"),
        ("rcx240", [0x0007, 0x4000], "only the bits"),
        ("rcx340", [0x0007, 0x0020], "only the bits"),
        ("rcx240", [0x0007, 0x0002, 0, 50], "no speed of the kind"),
        ("rcx340", [0x0007, 0x0006, 0, 50], "no speed of the kind"),
        ("rcx340", [0x0007, 0x0004, 0, 101], "outside 1 to 100"),
        ("rcx340", [0x0013, 1, 3], "exactly one axis"),
        ("rcx340", [0x0007, 0, 1], "must come together"),
        ("yrc", [0x0007, 1, 0x10], "only the bits"),
        ("rcx240", [0x0101, 0, 10_000], "outside 0 to 9999"),
        ("rcx340", [0x0104, 0, 1, 0, 0x4107], "printable"),
        ("rcx240", [0x0104, 0, 1, 0, *[0x4141] * 8], "at most 15"),
        ("rcx340", [0x0300, 0, 0x1010, 1], "cannot be written"),
        ("rcx340", [0x0304, 0, 0x1080], "not the address"),
        ("rcx340", [0x0406, 0x0100], "only the bits"),
    ],
)
def test_a_malformed_request_fails_and_moves_nothing(controller, request_words, words):
    host = Host(controller).ready()
    starts = host.sim.arm.starts
    assert host.run(*request_words)[0] == FAILED
    (violation,) = host.sim.violations
    assert words in violation
    assert host.sim.arm.starts == starts


def test_dedicated_inputs_keep_100_ms_apart_except_to_stop():
    host = Host("rcx340")
    for bits in (0x43, 0x03):
        host.bits = bits
        host.wait(0.09)
    assert host.sim.violations == []
    host.set_bits(0x40, True)
    assert host.sim.violations == ["a dedicated input changed 90 ms after another; the least is 100 ms"]


def test_reserved_input():
    host = Host("rcx340")
    host.set_bits(0x0200, True)
    assert host.sim.violations == ["the reserved inputs 0x0200 were set"]


def test_pause_after_a_program_command():
    host = Host("rcx240")
    host.send(0x0406)
    host.send(0)
    host.send(0x0505)
    (violation,) = host.sim.violations
    assert "after a program command" in violation


@pytest.mark.parametrize(
    ("code", "settle", "width", "pause", "words"),
    [
        (0x39, 0.02, 0.1, 0.2, "20 ms after its data"),
        (0x39, 0.03, 0.09, 0.2, "90 ms after it rose"),
        (0x39, 0.03, 0.1, 0.05, "after the last IO command"),
        (0x02, 0.03, 0.1, 0.2, "not an IO command"),
    ],
)
def test_io_command_timing(code, settle, width, pause, words):
    host = Host("yrc")
    host.ports[:2] = code, 50
    for gap in (settle, pause):
        host.wait(gap)
        host.bits |= TRIGGER
        host.wait(width)
        host.bits &= ~TRIGGER
    assert host.sim.violations
    assert all(words in violation for violation in host.sim.violations)
