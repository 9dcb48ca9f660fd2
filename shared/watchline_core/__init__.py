"""What a camera decides. It does no I/O and runs unchanged on CPython and MicroPython."""
