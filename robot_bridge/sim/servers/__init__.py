"""The controller side of each link. Each module exports its class as SERVER."""
