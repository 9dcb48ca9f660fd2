"""Write a site as a file that a person can edit."""

import json
import re
from collections.abc import Mapping

import tomli_w

_HEADING = "# Metres, seconds and degrees; x is east and y is north.\n"
_NO_CAMERAS = "# Add [cameras.NAME] for a camera above the point NAME.\n"
# A list of plain values or of positions, one to a line.
_SPREAD_LIST = re.compile(r"\[\n((?: +(?:[^ \[\n]|\[-?\d).*\n)+?) *\]")
_WIDTH = 90


def site_text(data: Mapping[str, object], *, as_json: bool) -> str:
    """`data` has the keys of a site file."""
    if as_json:
        text = json.dumps(data, ensure_ascii=False, indent=2) + "\n"
    else:
        text = _HEADING + tomli_w.dumps(data, indent=2) + _NO_CAMERAS * (not data["cameras"])
    return _SPREAD_LIST.sub(_packed, _SPREAD_LIST.sub(_packed, text))  # positions, then their lists


def _packed(spread: re.Match[str]) -> str:
    """Both libraries give each name and each coordinate a line of its own."""
    lines = [""]
    for item in spread[1].rstrip(",\n").split("\n"):
        if len(lines[-1]) + len(item.strip()) > _WIDTH:
            lines.append("  ")
        lines[-1] += " " + item.strip()
    return "[" + "\n".join(lines).lstrip() + "]"
