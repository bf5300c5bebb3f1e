"""What a client can ask for, and how a goal becomes one determined target."""
