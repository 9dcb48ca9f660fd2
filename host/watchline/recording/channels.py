"""The recording format: its version, and the JSON Schema of each MCAP channel."""

from typing import Any

FORMAT = 1  # raise it only for a change that an older reader would misread
SOURCES = ("measured", "modelled", "commanded")  # of positions, the best evidence first

RUN = "/watchline/run"
POSITIONS = "/watchline/positions"
BORDERS = "/watchline/borders"
HEALTH = "/watchline/health"
EVENTS = "/watchline/events"
TRACES = "/watchline/traces"
END = "/watchline/end"

_TEXT = {"type": "string"}
_TEXT_OR_NULL = {"type": ["string", "null"]}
_NUMBER = {"type": "number"}
_NUMBER_OR_NULL = {"type": ["number", "null"]}
_OBJECT = {"type": "object"}
_BY_TOWARD = {"type": "object", "additionalProperties": _NUMBER}


def _message(optional: tuple[str, ...] = (), **properties: Any) -> dict[str, object]:
    required = [key for key in properties if key not in optional]
    return {"type": "object", "properties": properties, "required": required}


def _column(item: object) -> dict[str, object]:
    return {"type": "array", "items": item}


SCHEMAS = {
    RUN: _message(format={"type": "integer"}, site=_OBJECT, plan=_OBJECT, run=_OBJECT),
    POSITIONS: _message(
        camera=_TEXT,
        source=_TEXT,
        joined={"type": "boolean"},
        t_s=_column(_NUMBER),
        toward=_column(_TEXT_OR_NULL),
        distance_m=_column(_NUMBER),
        pan_deg=_column(_NUMBER),
        tilt_deg=_column(_NUMBER),
    ),
    BORDERS: _message(
        camera=_TEXT,
        t_s=_NUMBER,
        holds_m=_BY_TOWARD,
        alpha=_BY_TOWARD,
        steady_from_s=_NUMBER_OR_NULL,
        trajectory=_TEXT,
        period_s=_NUMBER_OR_NULL,
        blind_m=_BY_TOWARD,
        steered={"type": "boolean"},
        head=_TEXT,
        optional=("steered", "head"),
    ),
    HEALTH: _message(camera=_TEXT, t_s=_NUMBER, values=_OBJECT),
    EVENTS: _message(t_s=_NUMBER, kind=_TEXT, camera=_TEXT_OR_NULL, detail=_TEXT),
    TRACES: _message(camera=_TEXT, t_s=_NUMBER, data={**_TEXT, "contentEncoding": "base64"}),
    END: _message(end_s=_NUMBER),
}
