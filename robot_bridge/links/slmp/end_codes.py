"""What to do about each end code with which a Mitsubishi PLC refuses a request."""

_DEVICES = "Check link.rx, ry, rwr, rww and the heartbeat's devices"
_ADVICE = {
    (0x0055,): "It forbids writing in RUN. Enable online change in its Ethernet parameters",
    (0x4030, 0x4032, 0xC05B): f"It has no such device. {_DEVICES}",
    (0x4031, 0xC056): f"A device lies beyond its range. {_DEVICES}",
    (0xC050, 0xC06F): "Its port is set to ASCII. Set the communication data code to binary",
    (0xC051, 0xC052, 0xC053, 0xC054): "It takes fewer points at once. Check link.plc_profile",
    (0xC059, 0xC061): "It does not know this form of request. Name its series in link.plc_profile",
    (0xC05C,): f"It cannot use the request. {_DEVICES}, and link.plc_profile",
    (0xC200, 0xC201, 0xC204): "A remote password locks this port. Exempt the port from it",
}


def explain(end_code: int) -> str:
    advice = next((text for codes, text in _ADVICE.items() if end_code in codes), "Look it up in its manual")
    return f"The PLC refused a request with the SLMP end code {end_code:04X}. {advice}."
