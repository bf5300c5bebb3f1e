"""Mitsubishi MELFA controllers, through the R3 text protocol."""

from robot_bridge.families.family import TEXT_LINKS, Controller, Family, Samples
from robot_bridge.parts import Part

_HERE = "families.melfa"

FAMILY = Family(
    name="melfa",
    controllers={"melfa": Controller("Mitsubishi MELFA", "tcp", TEXT_LINKS)},
    settings=Part(_HERE, "settings", "MelfaSettings"),
    sim_settings=Part(_HERE, "settings", "MelfaSimSettings"),
    driver=Part(_HERE, "driver", "MelfaDriver"),
    simulator=Part(_HERE, "sim.controller", "MelfaController"),
    terminals=Part(_HERE, "sim.terminals", "MelfaTerminals"),
    archive=Part(_HERE, "archive", "MelfaArchive"),
    point_files=Part(_HERE, "point_files", "MelfaProgramFile"),
    listener=Part(_HERE, "protocol.listener", "MelfaListener"),
    checks=Part(_HERE, "checks", "MelfaChecks"),
    probes=Part(_HERE, "probes", "MelfaProbes"),
    samples=Samples("P100", "P777", "M1", "OUT8", "HANDDLY", program="DEMO"),
    models=Part(_HERE, "models", "MODELS"),
    usual_arm="six_axis",
    stream_filter=lambda own: own.mxt_filter_ms / 1000,
)
