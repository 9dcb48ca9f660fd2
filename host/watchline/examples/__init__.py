"""Site files that ship with Watchline."""
