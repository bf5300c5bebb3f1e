"""Epson RC+ controllers, through the extended remote I/O mailbox."""

from robot_bridge.families.family import REGISTER_LINKS, Controller, Family, Samples
from robot_bridge.parts import Part

_HERE = "families.epson"
_EFFECT = (
    "Connecting resets this controller's remote interface, which aborts a running move and may reset speeds."
)

FAMILY = Family(
    name="epson",
    controllers={"epson": Controller("Epson RC+", "ethernet_ip", REGISTER_LINKS, _EFFECT)},
    settings=Part(_HERE, "settings", "EpsonSettings"),
    sim_settings=Part(_HERE, "settings", "EpsonSimSettings"),
    driver=Part(_HERE, "driver", "EpsonDriver"),
    simulator=Part(_HERE, "sim.controller", "EpsonController"),
    terminals=Part(_HERE, "sim.terminals", "EpsonTerminals"),
    archive=Part(_HERE, "archive", "EpsonArchive"),
    point_files=Part(_HERE, "point_files", "EpsonPointFile"),
    listener=Part(_HERE, "protocol.listener", "EpsonListener"),
    checks=Part(_HERE, "checks", "EpsonChecks"),
    probes=Part(_HERE, "probes", "EpsonProbes"),
    resident_program=Part(_HERE, "report_task", "program_text"),
    samples=Samples("P100", "P777", "MemW1", "Out8", "Speed"),
    models=Part(_HERE, "models", "MODELS"),
    rehearsal=(
        ("scratch_point", "P999"),
        ("scratch_via_point", "P998"),
        ("epson.route_point", "P800"),
        ("epson.report_word", 9),
    ),
    usual_arm="scara",
    image_sizes=lambda own: (own.output_bytes, own.input_bytes),
)
