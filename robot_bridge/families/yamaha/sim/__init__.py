"""A simulated RCX340, RCX240 or YRC. It shares no code with `protocol`, which it checks."""
