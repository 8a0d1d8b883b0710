"""Tell the samples of a table from the summaries, page headers and footers among them.

One rule serves every language and program. Where a column numbers the rows, a row that is not
numbered there is no sample; nor, in any table, is a row that repeats one from above the data.
"""

import re
from collections.abc import Sequence

import numpy as np

from tailrel._types import Array
from tailrel.errors import InputError
from tailrel.files._layout import Layout, Row, cell_at, is_comment, row_text
from tailrel.files._numbers import marks_that_fit, plain_numbers, tidy

#: What a row's label looks like: a number such as 12 or 12a, a code such as S-12, or any name with
#: a digit. A table's labels have the first form that nearly all of them fit.
_LABELS = (r"\d[\d.,' -]*[A-Za-z]?\*?", r"[^\s\d]*\d.*", r".*\d.*")
_NEARLY_ALL = 0.75
_MANY = 10  # Fewer different values than this may be the levels of a factor, not labels.
_EDGE = 30  # Without labels, summaries are looked for in this many rows at each end.
_MOST_SUMMARIES, _ROUNDED = 8, 0.005
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|mean|average|avg|median|std|st(an)?d?(ard)?\.? ?dev\w*\.?"
    r"|sd|min(imum)?|max(imum)?|count|mittelwert|gesamt|moyenne):?",
    re.I,
)


class Body:
    """Filters the rows of a table, block by block.

    Attributes
    ----------
    skipped
        The number and the label of each row that was left out although it holds a number.
    """

    def __init__(
        self, head: list[Row], layout: Layout, picked: list[int], separator: str | None
    ) -> None:
        self._layout, self._picked, self._separator = layout, picked, separator
        self._above = {row_text(row) for row in head[: layout.start]} - {""}
        self._above_firsts = {row[0] for row in head[: layout.start] if row}
        rows = [row for row in head[layout.start :] if self._has_value(row)]
        self._column, form = _label_column(rows, picked)
        self._label, self._odd_label = re.compile(form), re.compile(rf"\n(?! *{form} *\n)(?!\Z)")
        self._other_header = 0  # Its row number, until the table's own header comes again.
        self._edges: list[tuple[int, Row]] = []
        self.skipped: list[tuple[int, str]] = []

    def samples(self, block: list[Row], numbers: Array) -> tuple[list[Row], Array]:
        """Return the rows of `block` that are samples, at the table's width, and their numbers."""
        if self._other_header or not self._is_plain(block):
            keep = [i for i in range(len(block)) if self._is_sample(block, i, numbers[i])]
            block = [block[i] + [""] * (self._layout.width - len(block[i])) for i in keep]
            numbers = numbers[keep]
        if self._column is None:
            last = list(zip(numbers[-_EDGE:], block[-_EDGE:], strict=True))
            first = self._edges[:_EDGE] or list(zip(numbers, block[:_EDGE], strict=False))
            self._edges = list(dict(first + (self._edges + last)[-_EDGE:]).items())
        return block, numbers

    def refuse_summaries(self, values: Array, numbers: Array) -> None:
        """Refuse a summary that no label sets apart, by its name or by its arithmetic."""
        words = [tidy(cell) for _, row in self._edges for cell in row]
        for number, row in self._edges:
            word = next((cell for cell in map(tidy, row) if _SUMMARY.fullmatch(cell)), None)
            if word and words.count(word) == 1 and self._has_value(row):  # Else it is a category.
                raise InputError(f"row {number} is a summary ({word!r}), not a sample; remove it")
        if self._column is None:
            _refuse_statistic(values[~np.isnan(values)], numbers[~np.isnan(values)])

    def _is_plain(self, block: list[Row]) -> bool:
        """Return whether every row is surely a sample, which is far quicker than asking of each."""
        if set(map(len, block)) != {self._layout.width}:
            return False
        firsts = [row[0] for row in block]
        text = "".join(firsts)
        if any(sign in text for sign in ("#", "%", "//")):
            return False
        if self._column is not None:
            labels = [row[self._column] for row in block] if self._column else firsts
            if self._odd_label.search("\n".join(["", *labels, ""])):
                return False
        return (self._layout.width == 1 or all(firsts)) and self._above_firsts.isdisjoint(firsts)

    def _is_sample(self, block: list[Row], i: int, number: int) -> bool:
        row, width, text = block[i], self._layout.width, row_text(block[i])
        if is_comment(row) or (width > 1 and not text):
            return False
        if text in self._above and not self._has_value(row):
            if text == self._layout.header:
                self._other_header = 0
            return False
        if not self._is_labelled(block, i):
            if any(marks_that_fit(tidy(cell)) for cell in row):
                self.skipped.append((number, cell_at(row, self._column or 0)))
            elif sum(map(bool, row)) >= width:
                self._other_header = number
            return False
        if self._other_header:
            raise InputError(
                f"row {self._other_header} looks like the header of another table; keep one table "
                "in the file"
            )
        too_many = self._separator is not None and any(map(tidy, row[width:]))
        if too_many or (self._separator == " " and len(row) < width):
            hint = "; a comma inside a number needs quotes" if self._separator == "," else ""
            raise InputError(
                f"row {number} has {len(row)} cells where the table has {width}, so its columns "
                f"cannot be told apart{hint}"
            )
        return True

    def _is_labelled(self, block: list[Row], i: int) -> bool:
        if self._column is None:
            return True
        row, label = block[i], cell_at(block[i], self._column)
        if self._label.fullmatch(label):
            # A listing's page number or banner may start as a sample does, but goes on otherwise.
            ragged = self._separator == " " and len(row) != self._layout.width
            return not ragged or bool(marks_that_fit(cell_at(row, self._column + 1)))
        if not 0 < i < len(block) - 1 or label.lower() not in self._layout.missing:
            return False
        # A sample may have lost its label, but then the count leaves room for it.
        above, below = (cell_at(block[k], self._column) for k in (i - 1, i + 1))
        if above.isdecimal() and below.isdecimal():
            return int(below) > int(above) + 1
        return bool(self._label.fullmatch(above) and self._label.fullmatch(below))

    def _has_value(self, row: Row) -> bool:
        return not is_comment(row) and any(marks_that_fit(cell_at(row, j)) for j in self._picked)


def _label_column(rows: Sequence[Row], picked: list[int]) -> tuple[int | None, str]:
    """Return the first column that numbers the rows, left of a wanted one, and its pattern."""
    for column in range(max(picked)):
        if column not in picked and (form := _label_form(rows, column)):
            return column, form
    return None, ""


def _label_form(rows: Sequence[Row], column: int) -> str | None:
    """Return the pattern of a column's labels, if it numbers the rows and measures nothing."""
    labels = [cell for row in rows if re.search(r"\d", cell := cell_at(row, column))]
    if len(labels) <= len(rows) / 2:
        return None
    numbers = plain_numbers(labels)
    rising = len(numbers) > 2 and np.mean(np.diff(numbers) > 0) >= _NEARLY_ALL
    measured = sum(bool(marks_that_fit(x)) and not x.isdecimal() for x in labels) > len(labels) / 2
    if not rising and (measured or len(set(labels)) < min(_MANY, len(labels))):
        return None
    return next(
        form
        for form in _LABELS[measured:]
        if sum(bool(re.fullmatch(form, label, re.S)) for label in labels)
        >= _NEARLY_ALL * len(labels)
    )


def _refuse_statistic(values: Array, numbers: Array) -> None:
    """Refuse an outlier in the first or last rows that is the others' deviation or total."""
    for count in range(1, min(_MOST_SUMMARIES, len(values) // 4) + 1):
        for edge, rest in ((np.s_[-count:], values[:-count]), (np.s_[:count], values[count:])):
            outside = (values[edge] < rest.min()) | (values[edge] > rest.max())
            if not outside.any():
                continue
            statistics = {"standard deviation": rest.std(ddof=1), "total": rest.sum()}
            for name, statistic in statistics.items():
                if (found := outside & np.isclose(values[edge], statistic, _ROUNDED, 0)).any():
                    raise InputError(
                        f"row {numbers[edge][found][0]:.0f} is a summary (the {name} of the other "
                        "rows), not a sample; remove it"
                    )
