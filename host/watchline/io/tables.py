"""Read a table as people and spreadsheets save it: any separator, decimal mark, title or case.

table = read_table(path, {"name": Column("name"), "x": Column("x", "east", units=("m",))})
for row in table.rows:
    row.text("name"), row.number("x")
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice, repeat
from pathlib import Path

from watchline.io.errors import InputError
from watchline.io.files import MAX_TEXT_BYTES, decode, read_bytes
from watchline.io.quantities import BLANKS, Notation, degrees_in, fold, fold_unit, notation_of

MAX_ROWS = 500_000
MAX_COLUMNS = 1000
_HEADER_WITHIN_LINES = 50
_SEPARATORS = ",;\t|"

Record = tuple[int, list[str]]  # a line's number, and its cells


class Column:
    """The headers that a column may have, the best first. Case, spaces and signs do not count.

    Giving `units`, even none, makes it a column of numbers. They are those that may follow a
    number or the header, as in `x (m)` or `x_m`. With `hemispheres`, "NS" or "EW", its numbers may
    have minutes and seconds.
    """

    def __init__(
        self, *headers: str, units: tuple[str, ...] | None = None, hemispheres: str = ""
    ) -> None:
        self.headers = headers
        self.units = units
        self.hemispheres = hemispheres
        endings = [("", ""), *((link + unit, unit) for unit in units or () for link in ("", "in"))]
        self.spellings = {fold(name + end): unit for name in headers for end, unit in endings}

    def check_unit(self, header: str, unit: str, place: str) -> None:
        if unit and self.units is not None and unit not in self.units:
            known = " or ".join(self.units[:2])
            cure = f"Give it in {known}." if known else "Remove it from the header."
            raise InputError(f"{place}: {header!r}: that unit is not read. {cure}")


@dataclass(frozen=True, slots=True)
class Row:
    """The cells that are not empty, by the keys given to `read_table`. `record` has them all."""

    source: str
    line: int
    record: list[str]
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
    """`headers` and `units` are by key, for the columns found. `header` is the whole row."""

    source: str
    header: list[str]
    headers: dict[str, str]
    units: dict[str, str]
    notation: Notation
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
    tries = [
        (above, separator, _cells(line, separator))
        for above, line in enumerate(lines[:_HEADER_WITHIN_LINES])
        for separator in _SEPARATORS
        if line.count(separator) < MAX_COLUMNS
    ]
    above, separator, header = tries[_best_header([each[2] for each in tries], source, columns)]
    records = _records("\n".join(lines[above + 1 :]), source, separator, above + 1)
    return _table(header, records, source, columns, separator)


def sheet_table(records: Iterable[Record], source: str, columns: Mapping[str, Column]) -> Table:
    """The table on a workbook's sheet."""
    filled = (record for record in records if any(record[1]))
    first = list(islice(filled, _HEADER_WITHIN_LINES))
    at = _best_header([cells for _, cells in first], source, columns)
    return _table(first[at][1], chain(first[at + 1 :], filled), source, columns, "")


def match(header: Sequence[str], columns: Mapping[str, Column]) -> dict[str, tuple[int, str]]:
    """The index and the unit of each column that is there."""
    cells: dict[str, tuple[int, str]] = {}
    for index, cell in enumerate(header):
        name, _, unit = cell[:200].replace("[", "(").partition("(")
        cells.setdefault(fold(name), (index, fold_unit(unit)))
    found = {}
    for key, column in columns.items():
        if spelling := next((each for each in column.spellings if each in cells), None):
            index, in_brackets = cells[spelling]
            found[key] = index, in_brackets or column.spellings[spelling]
    return found


def _cells(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _best_header(tries: list[list[str]], source: str, columns: Mapping[str, Column]) -> int:
    """The first that has the most known headers."""
    counts = [len(match(cells, columns)) for cells in tries]
    if not any(counts):
        known = ", ".join(column.headers[0] for column in columns.values())
        raise InputError(
            f"{source}: no header in the first {_HEADER_WITHIN_LINES} lines. Put a row above the "
            f"data that names its columns, with commas, semicolons or tabs between: {known}."
        )
    return counts.index(max(counts))


def _table(
    header: list[str],
    records: Iterable[Record],
    source: str,
    columns: Mapping[str, Column],
    separator: str,
) -> Table:
    typed_header, (header, records) = header, _with_units(header, iter(records), columns)
    found = match(header, columns)
    for key, (index, unit) in found.items():
        if sum(fold(cell) == fold(header[index]) for cell in header) > 1:
            raise InputError(f"{source}: two columns are headed {header[index]!r}. Remove one.")
        columns[key].check_unit(header[index], unit, source)
    numeric = {key: columns[key] for key in found if columns[key].units is not None}
    rows: list[Row] = []
    for line, cells in records:
        is_comment = cells[0].startswith("#") and not any(cells[1:])
        if is_comment or cells == typed_header:
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{source}: line {line} has {len(cells)} cells and the header {len(header)}. "
                f"Put quotes around any cell that holds {separator!r}."
            )
        if len(rows) == MAX_ROWS:
            raise InputError(f"{source}: more than {MAX_ROWS:,} rows. Cut it down to one site.")
        kept = {
            key: cells[at]
            for key, (at, _) in found.items()
            if at < len(cells) and cells[at].casefold() not in (BLANKS if key in numeric else ("",))
        }
        rows.append(Row(source, line, cells, kept, {}))
    texts = (row.cells[key] for row in rows for key in numeric if key in row.cells)
    notation = notation_of(texts, "," if separator == ";" else ".")
    headers = {key: header[index] for key, (index, _) in found.items()}
    units = {key: unit for key, (_, unit) in found.items() if unit}
    table = Table(source, header, headers, units, notation, rows)
    for key, column in numeric.items():
        _read_numbers(table, key, column)
    return table


def _with_units(
    header: list[str], records: Iterator[Record], columns: Mapping[str, Column]
) -> tuple[list[str], Iterator[Record]]:
    """A row of units under the header becomes part of it."""
    first = list(islice(records, 1))
    cells = first[0][1] if first else []
    known = {unit for column in columns.values() for unit in column.units or ()}
    is_words = not any(map(str.isdigit, "".join(cells)))
    names = (at for key, (at, _) in match(header, columns).items() if columns[key].units is None)
    is_named = any(at < len(cells) and fold(cells[at]) for at in names)
    if known.isdisjoint(map(fold_unit, cells)) or is_named or not is_words:
        return header, chain(first, records)
    pairs = zip(header, chain(cells, repeat("")), strict=False)
    return [
        f"{name} ({unit.strip('()[]')})" if fold_unit(unit) else name for name, unit in pairs
    ], records


def _read_numbers(table: Table, key: str, column: Column) -> None:
    """Fill in `Row.numbers`. A unit after a number counts for the whole column."""
    for row in (row for row in table.rows if key in row.cells):
        cell, place = row.cells[key], f"{row.place}: {key}"
        if column.hemispheres:
            row.numbers[key] = degrees_in(cell, column.hemispheres, place)
            continue
        row.numbers[key], unit = table.notation.quantity(cell, column.units or (), place)
        if unit and table.units.setdefault(key, unit) != unit:
            raise InputError(f"{place}: {cell!r:.40} is not in {table.units[key]}. Convert it.")


def _records(text: str, source: str, separator: str, above: int) -> Iterator[Record]:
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
