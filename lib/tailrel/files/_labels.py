"""Find the column that numbers the rows of a table, as specimen, node or date."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tailrel.files._layout import Row, cell_at
from tailrel.files._numbers import plain_numbers

#: A label is a number such as 12 or 12a, a code such as S-12, or any name with a digit in it.
_FORMS = (r"[+-]?\d[\d.,' eE+-]*[A-Za-z]?\*?", r"[^\s\d]*\d.*", r".*\d.*")
_MOSTLY = 0.65  # A column does what this share of its cells or steps do; a count may start again.
_MANY = 10  # Fewer different values may be the levels of a factor.
_LEAST_SERIES = 4  # Codes differ in their digits: on average so many share their letters.
_MOST_COLUMNS = 20  # Labels are looked for in the first so many.


@dataclass(frozen=True)
class Labels:
    """The `column`, the pattern of its cells, and whether every sample is `due` to have one."""

    column: int
    form: str
    due: bool


def find_labels(rows: Sequence[Row], picked: list[int]) -> Labels | None:
    """Return the first column that numbers `rows`; to the right of the `picked`, only a count."""
    for column in range(min(max(map(len, rows), default=0), _MOST_COLUMNS)):
        labels = None if column in picked else _as_labels(rows, column)
        if labels and (column < max(picked) or (labels.due and labels.form == _FORMS[0])):
            return labels
    return None


def _as_labels(rows: Sequence[Row], column: int) -> Labels | None:
    cells = [cell for row in rows if re.search(r"\d", cell := cell_at(row, column))]
    if len(cells) <= max(len(rows) / 2, 2):
        return None
    steps, kinds = np.diff(plain_numbers(cells)), len(set(cells))
    many = kinds >= min(_MANY, len(cells))

    def mostly(form: str) -> bool:
        return sum(bool(re.fullmatch(form, cell, re.S)) for cell in cells) > _MOSTLY * len(cells)

    if mostly(r"\d+"):  # Unless they count, whole numbers may be measurements, which can have gaps.
        counts = bool(np.sum(steps == 1) > _MOSTLY * len(steps))
        return Labels(column, _FORMS[0], counts) if counts or (many and column == 0) else None
    if len(steps) > len(cells) / 2:  # Other numbers label the rows only if they rise, as times do.
        return Labels(column, _FORMS[1], False) if many and np.mean(steps > 0) > _MOSTLY else None
    letters = len({re.sub(r"\d", "", cell) for cell in cells})
    if kinds > _MOSTLY * len(cells) and letters <= kinds / _LEAST_SERIES:
        return Labels(column, _FORMS[1 if mostly(_FORMS[1]) else 2], True)
    return None
