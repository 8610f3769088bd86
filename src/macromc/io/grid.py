"""The block of numbers in another program's text file, among titles, comments and column names."""

import re
from collections import Counter
from dataclasses import dataclass

from macromc.errors import MacroMCError
from macromc.io.dialect import find_decimal_mark, find_separator, means_no_value, number_text, split_rows

_COMMENT = re.compile(r'[\s"]*(#|%|!|//|@)+')
_TRAILING_COMMENT = re.compile(r"\s(#(?![nN]/[aA]|[\w/]+!)|!|//|%).*")
_BRACKETS = re.compile(r"^\s*[\[{(]+(.*?)[\]})]+,?\s*$")
_BEGINS_AS_NUMBER = re.compile(r"[-+−–(']*[.,]?\d")

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Grid:
    """`columns` holds the numeric ones by 0-based position: numbers as Python spells them, else the mark."""

    line_numbers: list[int]
    columns: dict[int, list[str]]
    names: dict[int, str]
    heading: str  # the last line of text above the numbers, even if it does not name each column
    notes: list[str]
    doubtful: str | None  # a number whose point or comma may also group thousands

    def label(self, column: int) -> str:
        return f"column {column + 1}" + (f" ({self.names[column]})" if column in self.names else "")


def parse_grid(lines: list[str], decimal: str | None = None) -> Grid:
    content = {
        number: _BRACKETS.sub(r"\1", _TRAILING_COMMENT.sub("", line))
        for number, line in enumerate(lines, 1)
        if re.search(r"\d", line) and not _COMMENT.match(line)
    }
    numeric_lines = [line for line in content.values() if _BEGINS_AS_NUMBER.match(line.lstrip(' \t"'))]
    separator = find_separator(numeric_lines if len(numeric_lines) > 1 else list(content.values()))
    rows = [(number, _cells(line, separator, number)) for number, line in content.items()]
    numeric = _numeric_columns(rows)
    data = _data_rows(rows, numeric)
    doubtful = None
    if decimal is None:
        decimal, doubtful = find_decimal_mark((cell for _, cells in data for cell in cells), separator)
    notes = ["decimal commas"] if decimal == "," else []
    if skipped := [number for number, cells in rows if number > data[-1][0]]:
        notes.append(f"the text from line {skipped[0]} on is no part of the table")
    columns = {index: [_value(row, index, decimal) for row in data] for index in numeric}
    heading, names = _column_names(lines[: data[0][0] - 1], separator, _usual_width(data))
    for index in sorted(columns.keys() - names.keys()):
        filled = [number for (number, _), cell in zip(data, columns[index], strict=True) if cell]
        if len(filled) == 1 and len(data) > 2:
            raise MacroMCError(f"line {filled[0]} has more numbers than the other rows")
    return Grid([number for number, _ in data], columns, names, heading, notes, doubtful)


def _cells(line: str, separator: str, number: int = 1) -> list[str]:
    cells = [cell.strip() for _, row in split_rows([line], separator, number) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return bool(number_text(cell, ".") or number_text(cell, ","))


def _usual_width(rows: list[Row]) -> int:
    counts = Counter(len(cells) for _, cells in rows)
    return max(counts, key=lambda width: (counts[width], width))


def _numeric_columns(rows: list[Row]) -> list[int]:
    votes: Counter[int] = Counter()
    for _, cells in rows:
        # Titles have more words than numbers, and get no vote.
        kinds = [1 if _is_number(cell) else 0 if means_no_value(cell) else -1 for cell in cells]
        if kinds.count(1) >= 2:
            votes.update(dict(enumerate(kinds)))
    numeric = sorted(index for index, vote in votes.items() if vote > 0)
    if len(numeric) < 2:
        raise MacroMCError("it holds no table with two or more columns of numbers")
    return numeric


def _data_rows(rows: list[Row], numeric: list[int]) -> list[Row]:
    """From the first row of numbers to the last. A mistyped row at either end is not taken for a title."""

    def is_data(cells: list[str]) -> bool:
        values = [cells[index] for index in numeric if index < len(cells)]
        if not values or not _BEGINS_AS_NUMBER.match(values[0]):
            return False
        readable = [_is_number(cell) or means_no_value(cell) for cell in values]
        mistyped = any(readable) and all(map(_BEGINS_AS_NUMBER.match, values[:2]))
        return all(readable) or (mistyped and len(cells) == width)

    width = _usual_width(rows)
    found = [index for index, (_, cells) in enumerate(rows) if is_data(cells)]
    if not found:
        raise MacroMCError("it holds no row of numbers")
    above = [cells for _, cells in rows[: found[0]]]
    return [row for row in rows[found[0] : found[-1] + 1] if row[1] not in above]


def _value(row: Row, index: int, decimal: str) -> str:
    number, cells = row
    cell = cells[index] if index < len(cells) else ""
    if text := number_text(cell, decimal):
        return text
    if means_no_value(cell):
        return cell.lower()
    raise MacroMCError(f"line {number}, column {index + 1}: {cell[:40]!r} is not a number")


def _column_names(above: list[str], separator: str, width: int) -> tuple[str, dict[int, str]]:
    worded = [line for line in above if re.search(r"[^\W\d_]", line)]
    if not worded:
        return "", {}
    line = worded[-1]
    if comment := _COMMENT.match(line):
        line = '"' * ('"' in comment[0]) + line[comment.end() :].lstrip(" ")
    for names in (_cells(line, separator), re.split(r"\s*\t\s*|\s{2,}|\s*,\s*", line.strip())):
        if len(names) == width or (len(names) > width and separator != " "):
            return line, {index: name for index, name in enumerate(names) if name}
    return line, {}
