"""Write a site as a file that a person can edit."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

_WIDTH = 96


def site_text(data: Mapping[str, Any], *, as_json: bool) -> str:
    """`data` has the keys of a site file."""
    if as_json:
        text = json.dumps(data, ensure_ascii=False, indent=2)
        return re.sub(r"\[\n +(\S+),\n +(\S+)\n +\]", r"[\1, \2]", text) + "\n"
    return "\n".join(_toml(data)) + "\n"


def _toml(data: Mapping[str, Any]) -> Iterator[str]:
    yield "# Metres, seconds and degrees; x is east and y is north."
    yield from _pairs({key: data[key] for key in ("format", "name", "trajectory") if key in data})
    yield "paths = ["
    for path in data["paths"]:
        yield from _wrapped([_value(point) for point in path])
    yield "]"
    for table in ("origin", "defaults", "points"):
        if table in data:
            yield from ("", f"[{table}]", *_pairs(data[table]))
    yield ""
    if not data["cameras"]:
        yield "[cameras]  # add [cameras.NAME] for a camera above the point NAME"
    for name, settings in data["cameras"].items():
        yield from (f"[cameras.{_key(name)}]", *_pairs(settings))


def _wrapped(names: Sequence[str]) -> Iterator[str]:
    line = f"  [{names[0]}"
    for name in names[1:]:
        if len(line) + len(name) > _WIDTH:
            yield line + ","
            line = f"   {name}"
        else:
            line += f", {name}"
    yield line + "],"


def _pairs(table: Mapping[str, Any]) -> Iterator[str]:
    return (f"{_key(key)} = {_value(value)}" for key, value in table.items())


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    """For names, numbers and positions, what is JSON is also TOML."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pairs(value)) + " }"
    return json.dumps(value, ensure_ascii=False)
