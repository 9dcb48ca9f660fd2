"""What `sim` and `rig` share: the faults to put a fleet through, and the recording of the run."""
