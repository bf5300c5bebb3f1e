"""A strict simulated Epson controller, with a SCARA or a six-axis arm."""
