"""Parse TOML and JSON, and name the slips that people make when they type them."""

import json
import re
import tomllib
from typing import Any

from watchline.io.errors import InputError

MAX_BRACKETS = 3_000_000  # each becomes a list or a table in memory

_SLIPS = (
    ("[\xa0\u2007\u202f\u200b\ufeff]", "The line has a no-break or invisible space. Retype it."),
    ("[“”„‘’]", 'The line has curly quotes. Use straight ones: ".'),
    (r"^\s*```", "Remove the ``` lines."),
)
_TOML_SLIPS = (
    (r"=\s*-?\d+,\d", "Write a decimal point, not a comma."),
    (
        r"""^\s*(\[[^\]"',]*([^\w.\]"',-]|[^\0-\x7f])|[^="'#\[]*([^\0-\x7f]|\w \w)[^="']*=)""",
        'A name with spaces, accents or signs needs quotes, as in "main gate".',
    ),
)
_JSON_SLIPS = (
    (r"^\s*(//|#|/\*)", "JSON has no comments. Remove the line."),
    (r"^\s*[\]}]|,\s*[\]}]", "Look for a comma too many before the bracket."),
)


def parse_json(text: str, source: str) -> Any:
    _check_size(text, source)
    try:
        return json.loads(text, object_pairs_hook=_unique)
    except (ValueError, RecursionError) as error:
        raise _invalid(source, "JSON", text, error, _SLIPS + _JSON_SLIPS) from None


def parse_toml(text: str, source: str) -> dict[str, Any]:
    _check_size(text, source)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise _invalid(source, "TOML", text, error, _SLIPS + _TOML_SLIPS) from None


def _check_size(text: str, source: str) -> None:
    if not text.strip():
        raise InputError(f"{source}: the file is empty. Is it the right one?")
    if text.count("[") + text.count("{") > MAX_BRACKETS:
        raise InputError(
            f"{source}: more than {MAX_BRACKETS:,} lists and tables. Cut it down to one site."
        )


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is given twice")
        table[key] = value
    return table


def _invalid(
    source: str, language: str, text: str, error: Exception, slips: tuple[tuple[str, str], ...]
) -> InputError:
    cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)
    cure = "Correct it there."
    if place := re.search(r"line (\d+),? column \d+(\)| \(char \d+\))$", cause):
        line = text.split("\n")[int(place[1]) - 1][:300]
        cure = next((said for slip, said in slips if re.search(slip, line)), cure)
    return InputError(f"{source}: not valid {language}: {cause}. {cure}")
