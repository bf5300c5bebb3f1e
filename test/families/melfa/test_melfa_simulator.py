"""The simulator, spoken to in the manual's literal words."""

from pathlib import Path

import pytest

from robot_bridge.families.melfa.protocol.answers import Failure
from robot_bridge.families.melfa.protocol.codec import COMMANDS, command_of
from robot_bridge.settings.file import load_settings
from robot_bridge.sim.base import make_controller

CONFIG = Path(__file__).parents[3] / "config" / "melfa.yaml"


class Terminal:
    def __init__(self, **switches):
        self.sim = make_controller(
            load_settings(CONFIG, {f"sim.{key}": value for key, value in switches.items()})
        )
        self.now = 1.0

    def wait(self, seconds):
        for _ in range(round(seconds / 0.01)):
            self.now += 0.01
            self.sim.advance(self.now)

    def say(self, body):
        self.sim.receive(f"1;1;{body}\r".encode(), self.now)
        self.wait(0.01)
        return self.sim.transmit().decode("cp932").removesuffix("\r")

    def power_up(self):
        assert (self.say("CNTLON"), self.say("SRVON")) == ("QoK", "QoK")
        self.wait(0.2)
        return self


# One session through all commands. After "->" is the answer that the manual's format gives for it.
TOUR = """OPEN=USERTOOL|LOAD=100|EDATA10 MOV P1|EMDAT20 MOV P2\x0b30 M1=1|LISTITOP->10 MOV P1
LISTCNT10;50->0003|LISTLTOP->10 MOV P1\x0b20 MOV P2\x0b30 M1=1;3;0|EDINS=3;Mov P1
ESEARCHMov->3 Mov P1;2|RENUM100;0;0;0|LISTIEND->130 M1=1|DELETE100;120|STEP1
EDATAP1=(400,0,600,180,0,180)(7,0)|VTYPRDP1->P|LISTPTOP|LISTPP9->|VAL=M1=3|SAVE|FCHECK100->N
FCOPY100;2|FRENAME2;1|FCHECK2->F|FPATH=1.MB5->/robprg/dat/1.MB5|FATTRIB1;+p|FATTRIB1;-p|PDIRTOP
PDIR1|FDIR<*.*|FDIR1|LOAD=1|ECLR|LISTITOP->|NEW|FDEL1|FOPENA.TXT;w|FWRITE2;4142|FCLOSE
FOPENA.TXT;r|FREAD->4142;0|FCLOSE|EFREE|PRGLOAD=100|PRGRD->100.MB5|VAL<;M->M1=+3|HOT100;M1=2
VALS<;M->M1=+2;1;0|LINENO=130|LINENO->130|LINERD->130 M1=1|LINESRD0;2;2->0;1;130 M1=1;0130
BRKPTSET=100;130;0|BRKPTGET=100;1;0;0->100.MB5;130;0|BRKPTCLR=100;0|OVRD=50->50|OVRD->50|RUN100;1
CSTOP|VALM1;M->M1=+1|CYCLETIME100|CYCLECLR100|STOP|STOPON|STPSIG->2;0|STOPOFF|SLOTINIT|RSTPRG
PRGUP|AUEOFF|ATENA->1|AUEON|MLOCKON|MOVSP|ALIGN|JOG00;00;01;00;00|STOP|MLOCKOFF|EXECM2=1
EXEC2=M2=2|LSON|TOOLSET=2|TOOLRD->2|STATE|DSTATE|CALIB->N3F3F|OUT=0;0802|OUT0->0802|INDMY
IN=0;0001|IN0->0001|IOSIGNAL0;0->00010802|DIN=6000;0001|DIN6000|INSET|IN0->0000|DOUT=6000;0002
DOUT6000|HNDON1|HNDSTS|RSTIO|OUT0->0000|USERAREASTS|JPOSF|PPOS1|XPOSF|RPOSF|GPPOSF
TIME=04-02-0917:00:00|TIME->04-02-0917:00:00|PTIME|PTIMEDEL=B|ERROR->|ERRORMES4140|ERRORLOGTOP->
ERRLOG2=TOP;0;414000000|ERRLOGCLR1|ERRSUM5->0;000000000;;;;;0|ERRSUM2=1|ERRSUMCLR|SUMDATE0
OPNUMRD|OPSTSRD1|THMRD|ETEMP|EMISS|SRVENC|SRVDRP|SRVSPD|SRVCUR1|SRVLCR|SRVVOL|SVMONRST=|RAREAD=
KEYWDpMELFA|PNRBZR->BZR;1;1|PRM=BZR;0|PMR=0->0;1;BZR|PRMUNDO0;BZR|PARBZR->BZR;1;1|PAW=BZR;0
PRMINIT|PAW2=BZR;0|PARBZR->BZR;1;1|SLOTSET2;REP;START;1|ENCBATTM|BREAKON00|HOME3;3F
DATINSTA;B;C;D;E;F;G|DATRD->A;B;C;D;E;F;G|AXDATINST|MFRST=20;1|MFTIME=2|MFFCST=1|SRVOFF|CNTLOFF
RSTALRM|RPWRCHK=->1|RSTPWR|PARBZR->BZR;0;1|SLOTRD->2;REP;START;1|FINIT|PDIRTOP->|CLOSE"""


def test_every_command_has_its_effect_and_its_answer():
    terminal, seen = Terminal().power_up(), {"cntl", "srv"}
    terminal.sim.arm.position = terminal.sim.arm.home
    for step in TOUR.replace("\n", "|").split("|"):
        body, arrow, expected = step.partition("->")
        answer, command = terminal.say(body), command_of(body)
        assert not isinstance(command.decode(answer.encode("cp932"), "cp932"), Failure), (body, answer)
        assert not arrow or answer == "QoK" + expected, body
        seen.add(command.info.name)
    assert seen == set(COMMANDS)
    assert not terminal.sim.violations


def test_an_error_is_logged_and_turns_the_third_letter():
    terminal = Terminal().power_up()
    assert terminal.say("PRGLOAD=100") == "Qer414000000"
    assert terminal.say("ERROR") == "Qok4140;2"
    assert terminal.say("RSTALRM") == "QoK"
    assert terminal.say("ERRORLOGTOP").endswith(";414000000")
    assert terminal.say("ERRSUM1").startswith("QoK1;414000000;L;")


@pytest.mark.parametrize(
    ("requests", "error"),
    [
        (["CNTLOFF", "SRVON"], 6020),
        (["GC"], 6010),
        (["EXEC2=M1=1"], 6010),
        (["OVRD=101"], 4220),
        (["MOVSP", "MOVSP"], 5640),
        (["RUNDEMO;1", "STOP", "PRGLOAD=DEMO"], 5640),
    ],
)
def test_a_broken_rule_is_refused_and_recorded(requests, error):
    terminal = Terminal(old_controller=True, errors_latch=False).power_up()
    assert [*map(terminal.say, requests)][-1] == f"QeR{error}00000"
    assert len(terminal.sim.violations) == 1


def test_a_request_before_the_last_answer_is_a_violation():
    sim = Terminal().sim
    sim.receive(b"1;1;STATE\r1;1;STATE\r", 1.0)
    assert "before the last answer" in sim.violations[0]


def test_a_jog_ends_by_itself():
    terminal = Terminal().power_up()
    terminal.say("JOG00;00;00;01;00")
    terminal.wait(0.12)
    assert terminal.sim.arm.moving
    terminal.wait(0.15)
    assert not terminal.sim.arm.moving
