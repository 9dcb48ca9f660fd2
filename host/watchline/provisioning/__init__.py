"""Prepare a board through its cable: flash it, provision it and calibrate it."""
