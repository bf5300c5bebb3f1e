"""Every section of the manual: name, request, summary, answer forms ('' is a bare QoK) and danger.

A `*` before the request marks the need for the operation right, an `@` a command of the edit slot.
"""

from robot_bridge.families.commands import Effect

Row = tuple[str, str, str, Effect, tuple[str, ...], str]


def _read(name: str, request: str, summary: str, *answers: str) -> Row:
    return name, request, summary, Effect.READ, answers or ("",), ""


def _write(name: str, request: str, summary: str, danger: str = "", answers: tuple[str, ...] = ("",)) -> Row:
    return name, request, summary, Effect.WRITE, answers, danger


def _move(name: str, request: str, summary: str, danger: str = "", effect: Effect = Effect.MOTION) -> Row:
    return name, request, summary, effect, ("",), danger


_EDITS = "it changes or discards program text"
_FILES = "it can erase or overwrite files"
_BASIC = "it runs any BASIC instruction, unchecked"
_GUARD = "it alters a protection or what the controller senses"
_SETUP = "it changes the controller's configuration"
_RECORDS = "it wipes maintenance records"
_ORIGIN = "it rewrites the origin calibration"

_SWITCH = "{switch:ON|OFF}"
_RANGE = "{first:0..32767};{last:0..32767}"
_CLASS = "{kind:M|C|P|J}"
_AXIS = "{axis:F|1|2|3|4|5|6|7|8=F}"
_SIGNAL = "{start:0..32767}"
_REGISTER = "{register:0..32767};{value:bits}"
_PARAMETER = "{name:name};{value:text}"
_FILE = "{name:str};{size};{date:date}{time:time};"
_TIMES = "{operation_ms};{last_tact_ms};{avg_tact_ms};{cycles}"
_PROGRAM = "{attrib:str};{_:str};{lines};{positions};" + _TIMES
_PLACE = (
    "{axes:axes};;{flags:flags};{override};{speed_mm_s:float};{plus_limit_mask:byte}{minus_limit_mask:byte}"
)
_POSITION = (_PLACE + "{_:reserve}", _PLACE + "{_:hex}")
_LOG = "{date:date};{time:time};{error};{text:text};{level};{program:str};{line_no};{detail:str}"
_TALLY = "{total};{detail:str};{level:str};{text:str};{cause:str};{remedy:str};{count}"
_VALUES = "{values:numbers}"
_SETTING = "{name:str};{value:text};{count}"
_OPEN = (
    "{xyz_axes_mask:hex};{joint_axes_mask:hex};{default_flags:flags};{jog_speeds:hexes};{program_ext:str};"
    "{parameter_ext:str};{robot_type:str};{controller:str};{series:str};{date:str};{version:str};"
    "{language:str};{copyright:str};{robot_info};{serial_no};{taskmax}"
)
_STATE = (
    "{program:str};{line_no};{override};{edit_status:hex};{status:status};{step};{mech_mask:hex};{_:text};"
    "{task_program:str};{task_mode:str};{task_condition:str};{task_priority};{mech_no:digit}"
)
_HOURS = (
    "{power_h};{servo_h};{mech_servo_h:three};{_:numbers};{operation_h};{_spare};{battery_used_h};"
    "{battery_left_h};{mech_mask:hex}"
)

ROWS = (
    _read("open", "OPEN={device:word}", "Open the session.", _OPEN + ";{_:text}", _OPEN),
    _write("close", "CLOSE", "End the session."),
    _write("cntl", "CNTL" + _SWITCH, "Take or release the operation right."),
    _write("load", "@LOAD={program:name}", "Open a program for editing."),
    _write("save", "@SAVE", "Save and close the edited program.", _EDITS),
    _write("new", "@NEW", "Close the edited program without saving.", _EDITS),
    _write("edata", "@EDATA{line:text}", "Write one line or position.", _EDITS),
    _write("emdat", "@EMDAT{lines:lines}", "Write several lines or positions.", _EDITS),
    _write("edins", "@EDINS={insert_at:1..32767};{text:text}", "Insert a line.", _EDITS),
    _write("val_set", "@VAL={name:name}={value:text}", "Write a variable of the edited program."),
    _read("listi", "@LISTI{place:place}", "Read one line.", "", "{line:text}"),
    _read("listl", "@LISTL{place:place}", "Read a page of lines.", "", "{lines:items};{count};{more:one}"),
    _read("listp", "@LISTP{place:name}", "Read a position.", "", "{name:name}={point:point}"),
    _read("vtyprd", "@VTYPRD{name:name}", "Read a variable's type.", "", "{type:str}"),
    _read("listcnt", "@LISTCNT" + _RANGE, "Count lines.", "{count}"),
    _move("exec", "*EXEC{instruction:text}", "Run one instruction.", _BASIC),
    _move(
        "exec2", "*EXEC2={instruction:text}", "Run one instruction; the line is busy until it ends.", _BASIC
    ),
    _move("step", "*@STEP{method:1|R|B|S}", "Step the edited program: once, on, back, or stop."),
    _write("eclr", "@ECLR", "Empty the edited program.", _EDITS),
    _write("delete", "@DELETE" + _RANGE, "Delete lines.", _EDITS),
    _write(
        "renum",
        "@RENUM{new_first:0..32767=0};{old_first:0..32767=0};{step:0..32767=0};{old_last:0..32767=0}",
        "Renumber lines.",
        _EDITS,
    ),
    _read(
        "pdir",
        "PDIR{place:place}",
        "List a program.",
        "",
        _FILE + "{count};{free};" + _PROGRAM,
        _FILE + _PROGRAM,
    ),
    _read(
        "fdir",
        "FDIR{place:name}",
        "List a file.",
        "",
        _FILE + "{count};{free};{attrib:str}",
        _FILE + "{attrib:str}",
    ),
    _read("fcheck", "FCHECK{file:name}", "Ask whether a file exists.", "{exists:N}"),
    _read("fpath", "FPATH={file:name}", "Read a file's path.", "{path:text}"),
    _write("fcopy", "FCOPY{source:name};{target:name}", "Copy a file.", _FILES),
    _write("fdel", "FDEL{file:name}", "Delete a file.", _FILES),
    _write("frename", "FRENAME{source:name};{target:name}", "Rename a file.", _FILES),
    _write(
        "fattrib", "FATTRIB{file:name};{attribute:+p|-p|+q|-q}", "Protect lines (p) or variables (q).", _SETUP
    ),
    _write("finit", "FINIT", "Erase all files.", _FILES),
    _write("fopen", "FOPEN{file:name};{mode:r|w}", "Open a file for blocks.", _FILES),
    _write("fclose", "FCLOSE", "Close that file."),
    _read("fread", "FREAD", "Read a block, in hexadecimal.", "{data:str};{more:one}"),
    _write("fwrite", "FWRITE{size:1..120};{data:hex}", "Write a block.", _FILES),
    _read("efree", "EFREE", "Read the use of storage.", "{total};{used};{percent}"),
    _read("esearch", "@ESEARCH{text:text}", "Find text in the edited program.", "", "{line:text};{column}"),
    _write("prgload", "*PRGLOAD={program:name}", "Load a program into the slot."),
    _write("prg", "*PRG{switch:UP|DOWN}", "Select the next or the previous program."),
    _read("prgrd", "PRGRD", "Read the slot's program.", "{program:str}"),
    _write("lineno_set", "*LINENO={line_no:1..32767}", "Set the line to run next."),
    _read("lineno", "LINENO", "Read the running line's number.", "{line_no}"),
    _read("linerd", "LINERD", "Read the running line.", "{line:text}"),
    _read(
        "linesrd",
        "LINESRD{resume:0..1=0};{before:0..99};{after:0..99}",
        "Read the lines around the running one.",
        "{more:one};{count};{lines:items};{line_no}",
    ),
    _write("srv", "*SRV" + _SWITCH, "Switch the servos."),
    _write(
        "ovrd_set", "*OVRD={override:1..100}", "Set the override, in percent.", answers=("{override}", "")
    ),
    _read("ovrd", "OVRD", "Read the override.", "{override}"),
    _move("run", "*RUN{program:name=};{cycle:0..1=1}", "Start a program. With cycle 0 it repeats."),
    _write("stop", "STOP", "Stop."),
    _write("stop_latch", "STOP" + _SWITCH, "Stop and block starting, or lift the block.", _GUARD),
    _write("cstop", "CSTOP", "Stop at the end of the cycle."),
    _write("rstalrm", "RSTALRM", "Reset the error."),
    _write("slotinit", "SLOTINIT", "Reset the programs of all slots."),
    _write("rstprg", "RSTPRG", "Reset the slot's program."),
    _write("rstio", "RSTIO", "Reset the outputs."),
    _write("mlock", "MLOCK" + _SWITCH, "Switch the machine lock.", _GUARD),
    _write("hnd", "HND" + _SWITCH + "{hand:1..8}", "Switch a hand."),
    _move("align", "*ALIGN", "Align the hand."),
    _move("movsp", "*MOVSP", "Move to the safe position, parameter JSAFE."),
    _move(
        "jog",
        "*JOG{mode:00|01|02|04|05};00;{minus_mask:byte=00};{plus_mask:byte=00};{inching:00|01|02=00}",
        "Jog. Modes: joint, XYZ, tool, three-axis XYZ, cylindrical. Inching: off, high, low.",
        effect=Effect.JOG,
    ),
    _write("ls", "LS" + _SWITCH, "Switch the limit switches.", _GUARD),
    _write("aue", "AUE" + _SWITCH, "Allow or forbid program starts.", _GUARD),
    _read("atena", "ATENA", "Ask whether a program may start.", "{start_enabled:zero}"),
    _write(
        "brkptset",
        "BRKPTSET={program:name};{line_no:1..32767};{once:0..1=0}",
        "Set a breakpoint.",
        answers=("{_:str}",),
    ),
    _write(
        "brkptclr",
        "BRKPTCLR={program:name};{line_no:0..32767}",
        "Clear a breakpoint; 0: all.",
        answers=("{_:str}",),
    ),
    _read(
        "brkptget",
        "BRKPTGET={program:name=};{number:1..128};" + _RANGE,
        "Read a breakpoint.",
        "",
        "{program:str};{line_no};{once:one}",
    ),
    _write("toolset", "TOOLSET={tool:0..16}", "Select a tool.", "it shifts every Cartesian position"),
    _read("toolrd", "TOOLRD", "Read the tool's number.", "{tool}"),
    _read("state", "STATE", "Read the full status.", _STATE),
    _read("dstate", "DSTATE", "Read the short status.", "{status:status};{step};{mech_no:digit}"),
    _read("calib", "CALIB", "Ask whether the origin is set.", "{defined:N}{axes_mask:byte}{reserve:str}"),
    _read(
        "iosignal",
        "IOSIGNAL{input:0..32767};{output:0..32767}",
        "Read 16 inputs and outputs.",
        "{inputs:bits}{outputs:bits}",
    ),
    _read("in", "IN" + _SIGNAL, "Read 16 inputs.", "{value:bits}"),
    _read("out", "OUT" + _SIGNAL, "Read 16 outputs.", "{value:bits}"),
    _write("out_set", "OUT=" + _SIGNAL + ";{value:bits}", "Write 16 outputs at once."),
    _read("din", "DIN" + _SIGNAL, "Read 16 CC-Link input registers.", _VALUES),
    _read("dout", "DOUT" + _SIGNAL, "Read 16 CC-Link output registers.", _VALUES),
    _write("dout_set", "DOUT=" + _REGISTER, "Write a CC-Link output register."),
    _write("indmy", "INDMY", "Switch to pseudo inputs.", _GUARD),
    _write("inset", "INSET", "Switch back to the real inputs."),
    _write("in_set", "IN=" + _SIGNAL + ";{value:bits}", "Write 16 pseudo inputs.", _GUARD),
    _write("din_set", "DIN=" + _REGISTER, "Write a pseudo input register.", _GUARD),
    _read("stpsig", "STPSIG", "Read the sources of a stop.", "{stop_mask:hex};{emergency_mask:hex}"),
    _read("hndsts", "HNDSTS", "Read the hands.", "{hands:hands}"),
    _read("userareasts", "USERAREASTS", "Read the user areas.", "{areas_mask:hex}"),
    _read(
        "pos",
        "{switch:J|P|X|R=J}POS" + _AXIS,
        "Read the position: joint, XYZ, three-axis, cylindrical.",
        *_POSITION,
    ),
    _read("gpos", "G{switch:J|P=J}POS" + _AXIS, "Read the target: joint or XYZ.", *_POSITION),
    _read("time", "TIME", "Read the clock.", "{date:date}{time:time}"),
    _write("time_set", "TIME={date:date}{time:time}", "Set the clock.", _SETUP),
    _read("ptime", "PTIME", "Read the hour meters.", _HOURS),
    _write(
        "ptimedel",
        "PTIMEDEL={meter:T|S|D|B|Z}",
        "Clear a meter: power, servo, program, battery, all.",
        _RECORDS,
    ),
    _read("cycletime", "CYCLETIME{program:name}", "Read a program's cycle times.", _TIMES),
    _write("cycleclr", "CYCLECLR{program:name}", "Clear them.", _RECORDS),
    _read("error", "ERROR", "Read the active error.", "", "{error:error};{level}"),
    _read("errormes", "ERRORMES{error:0..999999999}", "Read an error's text.", "{text:text}"),
    _read(
        "errorlog", "ERRORLOG{place:TOP|END|+1|-1}", "Read the error history; TOP is the newest.", "", _LOG
    ),
    _read(
        "errlog2",
        "ERRLOG2={place:TOP|END|+1|-1};{level:0..3=0};{detail:word=}",
        "Read it, filtered.",
        "",
        _LOG,
    ),
    _write("errlogclr", "ERRLOGCLR{level:0..3}", "Clear the history; level 0: all.", _RECORDS),
    _read("errsum", "ERRSUM{number:1..100}", "Read the error tally.", _TALLY),
    _read("errsum2", "ERRSUM2={number:1..100}", "Read it with dates.", _TALLY + ";{date:str};{time:str}"),
    _write("errsumclr", "ERRSUMCLR", "Clear the tally.", _RECORDS),
    _read(
        "sumdate",
        "SUMDATE{function:0..1}",
        "Read when the history (0) or tally (1) began.",
        "{date:date};{time:time}",
    ),
    _read("val", "VAL{name:name};" + _CLASS, "Read a variable.", "", "{name:name}={value:value}"),
    _read(
        "vals",
        "VALS{place:<|>|+1|-1};" + _CLASS,
        "Read a page of variables.",
        "",
        "{variables:pairs};{count};{more:one}",
    ),
    _write("hot", "HOT{program:name};{name:name}={value:text}", "Write a variable of a running program."),
    _read("opnumrd", "OPNUMRD", "Count the option slots.", "{slots}"),
    _read(
        "opstsrd",
        "OPSTSRD{option:1..3=}",
        "Describe an option.",
        "",
        "{option:str};{details:items}",
        "{option:str}",
    ),
    _read("thmrd", "THMRD", "Read the controller's temperature.", "{temperature:float}"),
    _read("etemp", "ETEMP", "Read the encoders' temperatures.", "{now:eight};{max:eight}"),
    _read("emiss", "EMISS", "Read the encoders' miscounts.", "{miscounts:numbers}"),
    _read("srvenc", "SRVENC", "Read the encoder counts.", _VALUES),
    _read("srvdrp", "SRVDRP", "Read the droop.", _VALUES),
    _read("srvspd", "SRVSPD", "Read the motor speeds.", _VALUES),
    _read("srvcur", "SRVCUR{feedback:0..1}", "Read the motor currents.", _VALUES),
    _read("srvlcr", "SRVLCR", "Read the motor loads.", _VALUES),
    _read(
        "srvvol",
        "SRVVOL",
        "Read the supply.",
        "{voltage:float};{voltage_max:float};{voltage_min:float};{regeneration:numbers}",
    ),
    _write("svmonrst", "SVMONRST=", "Reset the servo monitor's maxima.", _RECORDS),
    _read("raread", "RAREAD=", "Read the serial number.", "{robot};{serial:str};{set_date:text}"),
    _write("prminit", "PRMINIT", "Reset all parameters to the factory's.", _SETUP),
    _read("pnr", "PNR{name:name}", "Read a parameter that the keyword allows.", "", _SETTING),
    _write("prm", "PRM=" + _PARAMETER, "Write a parameter that the keyword allows.", _SETUP),
    _read("par", "PAR{name:name}", "Read any parameter.", "", _SETTING),
    _write("paw", "PAW=" + _PARAMETER, "Write any parameter.", _SETUP),
    _write("paw2", "PAW2=" + _PARAMETER, "Write any parameter, for the next start.", _SETUP),
    _write("prmundo", "PRMUNDO{mech:0..3};{name:name}", "Reset one parameter to the factory's.", _SETUP),
    _read("pmr", "PMR={resume:0..1=0}", "List the changed parameters.", "{more:one};{count};{names:items}"),
    _write("keywd", "KEYWDp{keyword:name}", "Set the access keyword.", _GUARD),
    _read("slotrd", "SLOTRD", "Read the slot table.", "{program:str};{mode:str};{condition:str};{priority}"),
    _write(
        "slotset",
        "SLOTSET{program:name};{mode:REP|CYC};{condition:START|ALWAYS|ERROR};{priority:1..31}",
        "Write the slot table, for the next start.",
        _SETUP,
    ),
    _read("encbattm", "ENCBATTM", "Read the battery's hours.", "{power_h};{battery_left_h}"),
    _write("breakon", "*BREAKON{axes_mask:byte}", "Release brakes; 0 engages them.", "the arm may drop"),
    _write(
        "home",
        "*HOME{method:0|1|3|4|5|6|7};{axes_mask:byte}",
        "Redefine the origin. It does not move.",
        _ORIGIN,
    ),
    _write("axdatinst", "*AXDATINST", "Include the extra axes in the origin data.", _ORIGIN),
    _write("datinst", "*DATINST{codes:codes}", "Write the origin codes, and last their checksum.", _ORIGIN),
    _read("datrd", "DATRD", "Read the origin codes.", "{origin:fields};{checksum:str}"),
    _write("rstpwr", "RSTPWR", "Restart the controller.", "it restarts the controller"),
    _read("rpwrchk", "RPWRCHK=", "Ask whether it can restart.", "{reboot_possible:one}"),
    _read(
        "mftime",
        "MFTIME={part:1..3}",
        "Read reset dates and counts: battery, grease, belt.",
        "{fields:fields}",
    ),
    _write(
        "mfrst", "MFRST={axes_mask:byte};{parts:1..3}", "Reset forecasts: 1 grease, 2 belt, 3 both.", _RECORDS
    ),
    _read("mffcst", "MFFCST={part:1..3}", "Read the forecast: battery, grease, belt.", "{hours:numbers}"),
)
