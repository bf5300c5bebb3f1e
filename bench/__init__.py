"""Measures the bridge beside bare baselines. Run it with ./dev bench."""
