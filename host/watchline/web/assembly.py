"""Put a page together from the viewer and the page's own template and script."""

import base64
import hashlib
from importlib.resources import files
from string import Template

_STYLES = ("theme.css", "viewer.css", "page.css", "history.css")
_VIEWER = ("scene", "footprint", "freshness", "viewport", "labels", "pen", "map", "controls")
_SCRIPTS = {
    "report": ("witness", "chart", "player", "report"),
    "dashboard": ("dashboard", "history"),
}


def assembled(page: str, **parts: str) -> str:
    """One file that may run its own script and no other. `parts` are HTML, escaped already."""
    script = '"use strict";\n' + _static(*(f"{name}.js" for name in _VIEWER + _SCRIPTS[page]))
    head = Template(_static("head.html")).substitute(
        script_hash="sha256-" + base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        connect="'self'" if page == "dashboard" else "'none'",
    )
    shared = {name: _static(f"{name}.html") for name in ("modes", "stage", "legend")}
    template = Template(_static(f"{page}.html"))
    return template.substitute(parts, head=head, style=_static(*_STYLES), script=script, **shared)


def _static(*names: str) -> str:
    folder = files("watchline.web") / "static"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)
