"""Run a fleet through its broker: watch it, steer it, and change what it runs."""
