"""The rule that repeats a test, on a small suite in a pytest of its own."""

import os
import subprocess
import sys
from pathlib import Path

from support.stalls import RECORDS

SUITE = """
import ctypes, pathlib
from support.stalls import node_logs

def attempt(name):
    with open(name, "a") as runs:
        runs.write("x")
    return len(pathlib.Path(name).read_text())

def stall():
    ctypes.PyDLL(None).usleep(900_000)  # It keeps the interpreter's lock, so no thread runs.

def test_plain_failure():
    attempt("plain")
    pathlib.Path("node").write_text("words of a running node")
    node_logs.add(pathlib.Path("node"))
    print("words of an ended node")
    raise ValueError("the cause")

def test_stalled_once():
    if attempt("once") == 1:
        stall()
        raise ValueError("the first attempt")

def test_cycle_held_up():
    if attempt("cycle") == 1:
        raise ValueError("This PC wrote nothing for 700 ms")

def test_stalled_always():
    attempt("always")
    stall()
    raise ValueError

def test_stalled_but_passing():
    attempt("passing")
    stall()
"""


def test_only_a_failure_during_a_stall_is_repeated_once_and_each_failure_is_kept(tmp_path):
    (tmp_path / "test_suite.py").write_text(SUITE)
    (tmp_path / "pytest.ini").write_text("[pytest]\n")
    ended = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "support.stalls"],
        cwd=tmp_path,
        env=os.environ
        | {"PYTHONPATH": str(Path(__file__).parents[1]), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert "2 failed, 3 passed" in ended.stdout, ended.stdout + ended.stderr
    assert ended.stdout.count("and ran again") == 3
    runs = {
        name: len((tmp_path / name).read_text()) for name in ("plain", "once", "cycle", "always", "passing")
    }
    assert runs == {"plain": 1, "once": 2, "cycle": 2, "always": 2, "passing": 1}

    def records(name):
        return "".join(path.read_text() for path in (tmp_path / RECORDS).glob(f"*{name}*"))

    for words in ("the cause", "words of a running node", "Captured stdout call\nwords of an ended node"):
        assert words in records("plain")
    assert "the first attempt" in records("once")
    assert " s on core " in records("once")
    assert records("always").count("== Stalls") == 2
    assert records("passing") == ""
