"""Numbers as people type them: with either decimal mark, a unit, or minutes and seconds."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import NamedTuple

from watchline.io.errors import InputError

BLANKS = ("", "-", "–", "—", "?", "n/a", "#n/a", "na", "none", "null", "tbc", "tbd", "unknown")

_OTHER_MARK = {".": ",", ",": "."}
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_WITH_UNIT = re.compile(r"(.*\d\.?) ?(\D{1,24})")
_SIGNS = str.maketrans({"°": "deg", "º": "deg", "'": "ft", "′": "ft", "’": "ft", '"': "in"})
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_SECONDS = rf"""{_PART} ?(?:["″”]|['′’´]{{2}})?"""
_MINUTES = rf"{_PART} ?(?:['′’´: ] ?(?:{_SECONDS})?)?"
_SEXAGESIMAL = re.compile(
    rf"([NSEW+-]?) ?{_PART} ?(?:(?:[°º˚: ]|DEG) ?(?:{_MINUTES})?)? ?([NSEW]?)"
)


def fold(text: str) -> str:
    """A header or a unit without its case, spaces and signs."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def fold_unit(text: str) -> str:
    return fold(text.translate(_SIGNS))


class Notation(NamedTuple):
    """The marks that a file's numbers use. They settle what 1,234 means."""

    decimal: Collection[str] = (".",)
    grouping: Collection[str] = ()

    def quantity(self, cell: str, units: Collection[str], place: str) -> tuple[float, str]:
        """The number, and which of the `units` follows it, if any. `place` begins an error."""
        text, unit = _parted(cell)
        if match := _TWO_READINGS.fullmatch(text):
            if (mark := match[1]) in self.grouping and mark not in self.decimal:
                text = text.replace(mark, "")
            elif set(self.decimal) != {mark}:
                raise InputError(
                    f"{place}: in {text}, {mark!r} could mark decimals or thousands. Write {text}0 "
                    f"or {text.replace(mark, '')}, and use one decimal mark throughout."
                )
        elif match := _GROUPED.fullmatch(text):
            text = text.replace(match[1], "")
        value = float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else math.inf
        if math.isinf(value) or (unit and unit not in units):
            ending = f" or 12.5 {next(iter(units))}" if units else ", with no unit"
            raise InputError(
                f"{place}: {cell!r:.40} is not a number. Write a plain one, such as 12.5{ending}."
            )
        return value, unit


def notation_of(cells: Iterable[str], usual_mark: str) -> Notation:
    decimal, grouping = set[str](), set[str]()
    for text, _ in map(_parted, cells):
        if _TWO_READINGS.fullmatch(text):
            continue
        if match := _GROUPED.fullmatch(text):
            grouping.add(match[1])
            text = text.replace(match[1], "")
        if _PLAIN.fullmatch(text):
            decimal.update(mark for mark in ".," if mark in text)
    decimal.update(_OTHER_MARK[mark] for mark in grouping & _OTHER_MARK.keys())
    return Notation(decimal or {usual_mark}, grouping)


def degrees_in(cell: str, hemispheres: str, place: str) -> float:
    """A latitude, with the `hemispheres` "NS", or a longitude with "EW"."""
    text = " ".join(cell.replace("−", "-").upper().split())
    if _PLAIN.fullmatch(text) and not math.isinf(value := float(text.replace(",", "."))):
        return value
    if match := _SEXAGESIMAL.fullmatch(text):
        before, *given, after = match.groups()
        parts = [float(part.replace(",", ".")) for part in given if part]
        is_sound = max(parts[1:], default=0) < 60 and all(map(float.is_integer, parts[:-1]))
        if is_sound and before + after in ("", "+", "-", *hemispheres):
            value = sum(part / 60**power for power, part in enumerate(parts))
            return -value if before + after in ("-", hemispheres[1]) else value
    raise InputError(
        f"{place}: {cell!r:.40} is not in degrees {' or '.join(hemispheres)}. "
        f"""Write them as 47.8312 or as 47°49'52.3"{hemispheres[0]}."""
    )


def _parted(cell: str) -> tuple[str, str]:
    text = cell if cell.isascii() else re.sub(r"\s", " ", cell).replace("−", "-")
    match = None if text[-1:].isdigit() else _WITH_UNIT.fullmatch(text)
    return (match[1], unit) if match and (unit := fold_unit(match[2])) else (text, "")
