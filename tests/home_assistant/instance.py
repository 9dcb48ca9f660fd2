"""Home Assistant itself, with MQTT and automations and no web server. It runs in its own Python.

Its first line of input is its settings. Each further line is a service to call, or null, and is
answered by a line with its devices, the alarms raised, and the warnings in its log.
"""

import asyncio
import json
import logging
import sys
from pathlib import Path
from types import MappingProxyType

from homeassistant import bootstrap, config_entries, core, loader, setup
from homeassistant.helpers import device_registry, entity_registry
from homeassistant.util.yaml import parse_yaml


class Warnings(logging.Handler):
    def __init__(self):
        super().__init__(logging.WARNING)
        self.lines = []

    def emit(self, record):
        self.lines.append(f"{record.name}: {self.format(record)}")


async def started(settings, alarms):
    Path(settings["folder"], "configuration.yaml").touch()
    hass = core.HomeAssistant(settings["folder"])
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    hass.config.components.update({"http", "file_upload"})
    hass.services.async_register("notify", "notify", lambda call: alarms.append(dict(call.data)))
    automations = {"automation": parse_yaml(settings["automations"])}
    assert await setup.async_setup_component(hass, "automation", automations)
    await hass.async_start()
    if hass.config_entries.async_entries("mqtt"):
        assert await setup.async_setup_component(hass, "mqtt", {})
        return hass
    entry = config_entries.ConfigEntry(
        domain="mqtt",
        title="broker",
        data=settings["broker"],
        options={},
        source="user",
        version=1,
        minor_version=2,
        unique_id=None,
        discovery_keys=MappingProxyType({}),
        subentries_data=None,
    )
    await hass.config_entries.async_add(entry)
    return hass


def devices_of(hass):
    """Each device's entities, by their own names."""
    entities, found = entity_registry.async_get(hass), {}
    for device in device_registry.async_get(hass).devices.values():
        found[device.name] = {
            entry.original_name: {"id": entry.entity_id, "state": state.state, **state.attributes}
            for entry in entity_registry.async_entries_for_device(entities, device.id)
            if (state := hass.states.get(entry.entity_id))
        }
    return found


async def main():
    logging.getLogger().addHandler(warnings := Warnings())
    alarms = []
    hass = await started(json.loads(sys.stdin.readline()), alarms)
    while line := await asyncio.to_thread(sys.stdin.readline):
        if call := json.loads(line):
            await hass.services.async_call(*call, blocking=True)
        seen = {"devices": devices_of(hass), "alarms": alarms, "warnings": warnings.lines}
        print(json.dumps(seen), flush=True)
    await hass.async_stop()


if __name__ == "__main__":
    asyncio.run(main())
