"""`watchline serve`: alerts, the history and recordings of a fleet. Start at `watch.py`."""
