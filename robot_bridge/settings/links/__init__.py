"""One module per bus. Each exports its settings as SETTINGS."""
