"""From an unknown robot to its first move: the settings file, the checks and the calibration."""
