"""The ESP32 firmware: hardware around the core's agent."""

VERSION = "0.1.0"
