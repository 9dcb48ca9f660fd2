"""Network cameras, driven from the host."""
