import gc
import os

from support.stalls import pytest_runtest_protocol, pytest_sessionstart  # noqa: F401 (hooks)

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
# On a busy machine its threads spin while they wait for each other, and a small fit takes ten times as long.
os.environ["OPENBLAS_NUM_THREADS"] = "1"


def pytest_collection_finish():
    """A full collection among all that is loaded would silence the simulators in this process."""
    gc.freeze()
