"""The node alone, as a launch file starts it."""

import sys

from robot_bridge.ros.main import main

sys.exit(main())
