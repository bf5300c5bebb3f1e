import os

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)


def pytest_configure(config):
    config.addinivalue_line("markers", "essential: part of the behaviour suite's shorter pass")
