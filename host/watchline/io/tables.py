"""Read a table as people and spreadsheets save it: any separator, decimal mark, title or case.

table = read_table(path, {"name": Column("name"), "x": Column("x", "east", units=("m",))})
for row in table.rows:
    row.text("name"), row.number("x")
"""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from watchline.io.errors import InputError
from watchline.io.files import MAX_TEXT_BYTES, decode, read_bytes

MAX_ROWS = 500_000
MAX_COLUMNS = 1000
_HEADER_WITHIN_LINES = 50
_SEPARATORS = ",;\t|"

_OTHER_MARK = {".": ",", ",": "."}
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")


class Column:
    """The headers that a column may have, the best first. Case, spaces and signs do not count.

    Giving `units`, even none, makes it a column of numbers. They are those that may follow the
    header, as in `x (m)` or `x_m`; `Table.units` says which one did.
    """

    def __init__(self, *headers: str, units: tuple[str, ...] | None = None) -> None:
        self.headers = headers
        self.units = units


@dataclass(frozen=True, slots=True)
class Row:
    """The cells that are not empty, by the keys given to `read_table`."""

    source: str
    line: int
    cells: dict[str, str]
    numbers: dict[str, float]

    @property
    def place(self) -> str:
        """The file and line, to begin an error with."""
        return f"{self.source}: line {self.line}"

    def text(self, key: str) -> str:
        """A cell that must be filled in."""
        if key not in self.cells:
            raise InputError(f"{self.place}: {key} is missing. Fill it in, or remove the row.")
        return self.cells[key]

    def number(self, key: str) -> float:
        """A number that must be filled in."""
        self.text(key)
        return self.numbers[key]


@dataclass(frozen=True)
class Table:
    """`headers` and `units` are by key, for the columns found. `unused` are the other headers."""

    source: str
    headers: dict[str, str]
    units: dict[str, str]
    unused: list[str]
    rows: list[Row]

    def has(self, *keys: str) -> bool:
        return all(key in self.headers for key in keys)

    def require(self, *keys: str) -> None:
        if missing := [key for key in keys if key not in self.headers]:
            raise InputError(f"{self.source}: the header has no column {missing[0]}. Add it.")


def read_table(path: Path, columns: Mapping[str, Column]) -> Table:
    """Read those of `columns` that a file has, or raise `InputError`."""
    return parse_table(decode(read_bytes(path), str(path)), str(path), columns)


def parse_table(text: str, source: str, columns: Mapping[str, Column]) -> Table:
    csv.field_size_limit(MAX_TEXT_BYTES)  # one cell may hold a whole fence
    lines = text.split("\n", _HEADER_WITHIN_LINES)
    above, separator, header = _find_header(lines[:_HEADER_WITHIN_LINES], source, columns)
    found = _match(header, columns)
    for key, (index, unit) in found.items():
        if sum(_fold(cell) == _fold(header[index]) for cell in header) > 1:
            raise InputError(f"{source}: two columns are headed {header[index]!r}. Remove one.")
        if unit and (units := columns[key].units) is not None and unit not in units:
            cure = f"Give it in {' or '.join(units)}." if units else "Remove it from the header."
            raise InputError(f"{source}: {header[index]!r}: that unit is not read. {cure}")
    rows: list[Row] = []
    for line, cells in _records("\n".join(lines[above + 1 :]), source, separator, above + 1):
        is_comment = cells[0].startswith("#") and not any(cells[1:])
        if is_comment or cells == header:
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{source}: line {line} has {len(cells)} cells and the header {len(header)}. "
                f"Put quotes around any cell that holds {separator!r}."
            )
        if len(rows) == MAX_ROWS:
            raise InputError(f"{source}: more than {MAX_ROWS:,} rows. Cut it down to one site.")
        kept = {key: cells[at] for key, (at, _) in found.items() if at < len(cells) and cells[at]}
        rows.append(Row(source, line, kept, {}))
    _read_numbers(rows, [key for key in found if columns[key].units is not None], separator)
    used = {index for index, _ in found.values()}
    return Table(
        source,
        headers={key: header[index] for key, (index, _) in found.items()},
        units={key: unit for key, (_, unit) in found.items() if unit},
        unused=[cell for index, cell in enumerate(header) if cell and index not in used],
        rows=rows,
    )


def _fold(header: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


def _find_header(
    lines: list[str], source: str, columns: Mapping[str, Column]
) -> tuple[int, str, list[str]]:
    """The line and the separator that give the most known headers."""
    most, best = 0, None
    for above, line in enumerate(lines):
        for separator in _SEPARATORS:
            if line.count(separator) >= MAX_COLUMNS:
                continue
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            cells = [cell.strip() for cell in cells]
            if (count := len(_match(cells, columns))) > most:
                most, best = count, (above, separator, cells)
    if best is None:
        known = ", ".join(column.headers[0] for column in columns.values())
        raise InputError(
            f"{source}: no header in the first {_HEADER_WITHIN_LINES} lines. Put a row above the "
            f"data that names its columns, with commas, semicolons or tabs between: {known}."
        )
    return best


def _match(header: list[str], columns: Mapping[str, Column]) -> dict[str, tuple[int, str]]:
    """The index and the unit of each column that is there."""
    cells: dict[str, tuple[int, str]] = {}
    for index, cell in enumerate(header):
        name, _, unit = cell[:200].replace("[", "(").partition("(")
        cells.setdefault(_fold(name), (index, _fold(unit.replace("°", "deg"))))
    found = {}
    for key, column in columns.items():
        for name in column.headers:
            if endings := [u for u in ("", *(column.units or ())) if _fold(name + u) in cells]:
                index, in_brackets = cells[_fold(name + endings[0])]
                found[key] = index, in_brackets or endings[0]
                break
    return found


def _records(text: str, source: str, separator: str, above: int) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row that is not empty."""
    # A strict reader notices a quote left open, but takes no spaces after a closing one.
    text = re.sub(rf'" +(?=[{separator}\n]|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = above + 1
    try:
        for record in reader:
            if any(cells := [cell.strip() for cell in record]):
                yield line, cells
            line = above + reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{source}: line {line}: a quote is left open. Close it; inside quotes, write " twice.'
        ) from None


def _read_numbers(rows: list[Row], keys: list[str], separator: str) -> None:
    """Fill in `Row.numbers`. What 1,234 means is settled by the table's other numbers."""
    decimal_marks: set[str] = set()
    grouping_marks: set[str] = set()
    doubtful = []
    for row in rows:
        for key in filter(row.cells.__contains__, keys):
            text = row.cells[key]
            if not text.isascii():
                text = re.sub(r"\s", " ", text).replace("−", "-")
            if match := _TWO_READINGS.fullmatch(text):
                doubtful.append((row, key, text, match[1]))
                continue
            if match := _GROUPED.fullmatch(text):
                grouping_marks.add(match[1])
                text = text.replace(match[1], "")
            if not _PLAIN.fullmatch(text) or math.isinf(value := float(text.replace(",", "."))):
                raise InputError(
                    f"{row.place}: {key}: {row.cells[key]!r:.40} is not a number. "
                    "Write a plain one, such as 12.5, with no unit."
                )
            decimal_marks.update(mark for mark in ".," if mark in text)
            row.numbers[key] = value
    decimal_marks.update(_OTHER_MARK[mark] for mark in grouping_marks & _OTHER_MARK.keys())
    decimal_marks = decimal_marks or {"," if separator == ";" else "."}
    for row, key, text, mark in doubtful:
        if decimal_marks == {mark}:
            row.numbers[key] = float(text.replace(",", "."))
        elif mark in grouping_marks and mark not in decimal_marks:
            row.numbers[key] = float(text.replace(mark, ""))
        else:
            raise InputError(
                f"{row.place}: {key}: in {text}, {mark!r} could mark decimals or thousands. "
                f"Write {text}0 or {text.replace(mark, '')}, and use one decimal mark throughout."
            )
