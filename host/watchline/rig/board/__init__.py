"""The stand-ins that run inside each board's MicroPython, in place of the ESP32 port's modules."""
