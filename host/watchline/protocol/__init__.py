"""How the host speaks to boards: keys, topics, and the serial and MQTT links."""
