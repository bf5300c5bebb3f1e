"""The parts that `driver.py` wires together."""
