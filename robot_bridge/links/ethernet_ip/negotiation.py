"""Gets a connection from an adapter that differs harmlessly from the settings."""

from dataclasses import replace

from robot_bridge.errors import LinkError
from robot_bridge.links.ethernet_ip.refusals import Refusal
from robot_bridge.links.ethernet_ip.session import Grant, Session
from robot_bridge.links.ethernet_ip.settings import TIMEOUT_FACTORS, EthernetIpSettings

_SHORTEST_INTERVAL_MS = 1
_USUAL_ORDERS = ((150, 100), (100, 150))


def negotiate(
    session: Session, settings: EthernetIpSettings, input_port: int
) -> tuple[EthernetIpSettings, Grant]:
    """Return the settings that hold for the connection, and its grant."""
    asked, grant = _first_grant(session, settings, input_port)
    agreed = _at_granted_interval(asked, grant)
    if agreed.timeout_multiplier != asked.timeout_multiplier:
        # The controller's time-out is a multiple of the granted interval, and it ends a dead PC's jog.
        session.release()
        grant = session.forward_open(asked, agreed.timeout_multiplier, input_port)
        if _at_granted_interval(asked, grant) != agreed:
            raise LinkError(
                f"The controller at {settings.host} grants another packet interval each time. "
                "Set 'link.cycle_ms' within the RPI range of its EDS file."
            )
    return agreed, grant


def adopted(settings: EthernetIpSettings, agreed: EthernetIpSettings, grant: Grant) -> str:
    """What differs from the settings, for the user. Empty if nothing does."""
    found = []
    if _order(agreed) != _order(settings):
        found.append(
            "The controller refused the order of the assembly instances, so the bridge uses "
            f"link.output_assembly: {agreed.output_assembly} and "
            f"link.input_assembly: {agreed.input_assembly}."
        )
    if agreed.input_connection != settings.input_connection:
        found.append(
            "The controller refused point-to-point input, so the bridge uses "
            "link.input_connection: multicast."
        )
    if agreed.cycle_ms != settings.cycle_ms:
        found.append(
            f"The controller granted another interval than {settings.cycle_ms:g} ms, so the bridge uses "
            f"link.cycle_ms: {agreed.cycle_ms:g}."
        )
    if found:
        found.append("Put that into the settings file.")
    if not _is_same(grant.input_interval_ms, agreed.cycle_ms):
        found.append(f"The controller sends every {grant.input_interval_ms:g} ms.")
    return " ".join(found)


def _first_grant(
    session: Session, settings: EthernetIpSettings, input_port: int
) -> tuple[EthernetIpSettings, Grant]:
    asked, orders = settings, _other_orders(settings)
    for_path: Refusal | None = None
    while True:
        try:
            return asked, session.forward_open(asked, asked.timeout_multiplier, input_port)
        except Refusal as refusal:
            if refusal.is_for_path:
                for_path = for_path or refusal
                if not orders:
                    raise LinkError(f"{for_path} The other order was refused too.") from refusal
                outputs, inputs = orders.pop(0)
                asked = replace(asked, output_assembly=outputs, input_assembly=inputs)
            elif refusal.may_be_for_type and asked.input_connection == "auto":
                asked = replace(asked, input_connection="multicast")
            elif for_path:
                raise LinkError(
                    f"{refusal} That was with output instance {asked.output_assembly} and input instance "
                    f"{asked.input_assembly}, since it refused the configured order."
                ) from refusal
            else:
                raise


def _order(settings: EthernetIpSettings) -> tuple[int, int]:
    return settings.output_assembly, settings.input_assembly


def _other_orders(settings: EthernetIpSettings) -> list[tuple[int, int]]:
    outputs, inputs = _order(settings)
    if outputs == inputs and outputs in _USUAL_ORDERS[0]:
        return list(_USUAL_ORDERS)  # A file that names one of the pair, and leaves the other to its default.
    return [(inputs, outputs)]


def _at_granted_interval(asked: EthernetIpSettings, grant: Grant) -> EthernetIpSettings:
    intervals = grant.output_interval_ms, grant.input_interval_ms
    if all(_is_same(interval, asked.cycle_ms) for interval in intervals):
        return asked
    granted = f"The controller at {asked.host} granted a packet interval of"
    if min(intervals) < _SHORTEST_INTERVAL_MS:
        raise LinkError(
            f"{granted} {min(intervals):g} ms, and the bridge needs at least {_SHORTEST_INTERVAL_MS}. "
            "Set 'link.cycle_ms' within the RPI range of its EDS file."
        )
    if (needed := max(intervals) * TIMEOUT_FACTORS[0]) > asked.timeout_ms:
        raise LinkError(
            f"{granted} {max(intervals):g} ms in place of {asked.cycle_ms:g}. "
            f"That needs a 'link.timeout_ms' of at least {needed:g}."
        )
    return replace(asked, cycle_ms=grant.output_interval_ms)


def _is_same(granted_ms: float, asked_ms: float) -> bool:
    """The wire counts whole microseconds."""
    return round(granted_ms * 1000) == round(asked_ms * 1000)
