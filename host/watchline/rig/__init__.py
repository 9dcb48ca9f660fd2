"""The shipped firmware on real MicroPython, one process for each board."""
