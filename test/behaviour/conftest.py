import pytest
from behaviour.targets import TARGETS

from support.cell import Cell

running_cells = []


def pytest_generate_tests(metafunc):
    if "target" in metafunc.fixturenames:
        essential = metafunc.definition.get_closest_marker("essential")
        chosen = [
            pytest.param(target, id=name, marks=pytest.mark.xdist_group(name))
            for name, target in TARGETS.items()
            if essential or not target.short
        ]
        metafunc.parametrize("target", chosen)


def pytest_collection_modifyitems(items):
    """One target after the other, so that each starts its node once."""
    order = list(TARGETS.values())
    items.sort(key=lambda item: _rank(order, getattr(item, "callspec", None)))


def _rank(order, callspec):
    target = callspec.params.get("target") if callspec else None
    return next((rank for rank, each in enumerate(order) if each is target), len(order))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(nextitem):
    """A cell that stayed after its last test would take CPU from all the others."""
    try:
        return (yield)
    finally:
        if running_cells and not (nextitem and "target" in nextitem.fixturenames):
            running_cells.pop()[1].close()


@pytest.fixture
def cell(target):
    """Enabled, homed and at home. Tests share it while they follow one another on one target."""
    if running_cells and (running_cells[0][0] is not target or running_cells[0][1].node.poll() is not None):
        running_cells.pop()[1].close()
    if not running_cells:
        running_cells.append((target, Cell(target.controller, target.overrides)))
    cell = running_cells[0][1]
    try:
        cell.make_ready()
    except BaseException:
        running_cells.pop()[1].close()
        raise
    yield cell
    if cell.moving:
        running_cells.pop()[1].close()
    cell.assert_no_violation()
