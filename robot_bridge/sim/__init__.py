"""Strict simulated controllers behind their real wire protocols."""
