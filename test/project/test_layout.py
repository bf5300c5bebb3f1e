"""Only a family's folder and the registry know that family by name."""

import ast
import re
from pathlib import Path

import pytest

from robot_bridge.controllers import CONTROLLERS, FAMILIES, driver_class, family_of
from robot_bridge.families.driver import Driver
from robot_bridge.settings.file import load_settings
from robot_bridge.sim.base import SimController

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "robot_bridge"


def name_finder(families):
    """Without their digits, so that a test for 'rcx' counts too."""
    names = [name for each in families for name in (each, *FAMILIES[each].controllers)]
    stems = {name.rstrip("0123456789") for name in names}
    return lambda text: any(map(text.lower().__contains__, stems))


def words(node):
    """The identifiers and the text that this node itself holds, but for sentences."""
    for _, value in ast.iter_fields(node):
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, str) and len(each.split()) == 1:
                yield each
    # A sentence that is compared or looked up is no help text.
    if isinstance(node, ast.Compare | ast.Subscript | ast.MatchValue):
        yield from (str(each.value) for each in ast.walk(node) if isinstance(each, ast.Constant))


def lines_that_name(families, source):
    find = name_finder(families)
    if not find(source):
        return []
    return sorted({node.lineno for node in ast.walk(ast.parse(source)) if any(map(find, words(node)))})


def test_no_code_names_a_family_but_its_own():
    found = []
    paths = {*PACKAGE.rglob("*.py"), *(ROOT / "launch").glob("*.py")} - {PACKAGE / "controllers.py"}
    for path in sorted(paths):
        foreign = [name for name in FAMILIES if not path.is_relative_to(PACKAGE / "families" / name)]
        found += (f"{path.relative_to(ROOT)}:{line}" for line in lines_that_name(foreign, path.read_text()))
    assert len(paths) > 100
    assert found == []


@pytest.mark.parametrize(
    "source",
    [
        "if settings.controller == 'epson': pass",
        "is_old = controller in ('rcx240', 'yrc')",
        "controller.startswith('rcx')",
        "title == 'Mitsubishi MELFA'",
        "FAMILIES['yamaha']",
        "values.get('yamaha.alarm_bit')",
        "settings.melfa",
        "SPEEDS = {'melfa': 1}",
        "match controller:\n case 'yrc': pass",
        "import robot_bridge.families.epson.driver",
        "from robot_bridge.families import melfa",
        "from ..yamaha import driver",
        "load_part('families.epson', 'driver', name)",
    ],
)
def test_each_way_of_naming_a_family_is_found(source):
    assert lines_that_name(FAMILIES, source)


def test_a_help_text_may_name_a_controller():
    assert not lines_that_name(FAMILIES, "option('--arm', help='Default: six_axis for a MELFA.')")


def test_both_import_contracts_list_every_family():
    contracts = (ROOT / "pyproject.toml").read_text()
    for kind in ("protected", "independence"):
        listed = re.search(rf'type = "{kind}"\n\w+ = \[(.*?)\]', contracts, re.S)[1]
        assert set(re.findall(r"families\.(\w+)", listed)) == set(FAMILIES)


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_settings_are_checked_for_the_image_sizes_that_the_driver_uses(controller):
    settings = load_settings(ROOT / "config" / f"{controller}.yaml")
    sent, received = driver_class(controller).image_sizes(settings)
    assert family_of(controller).image_sizes(settings.family) == (sent, received)


@pytest.mark.parametrize("name", FAMILIES)
def test_drivers_and_simulators_inherit_from_the_shared_base_alone(name):
    assert FAMILIES[name].driver.load().__bases__ == (Driver,)
    assert FAMILIES[name].simulator.load().__bases__ == (SimController,)
