"""Tell the samples of a table from the summaries, page headers and footers among them.

One rule serves every language and program. Where a column numbers the rows, a row that is not
numbered there is no sample; nor, in any table, is a row that repeats one from above the data.
"""

import re

import numpy as np

from tailrel._types import Array
from tailrel.errors import InputError
from tailrel.files._labels import Labels, find_labels
from tailrel.files._layout import Layout, Row, cell_at, is_comment, row_text
from tailrel.files._numbers import marks_that_fit, tidy

# For a table without labels:
_MOST_SUMMARIES = 8  # Summaries are looked for in so many rows at each end,
_EDGE = 30  # and their names in so many at the bottom, where notes may follow them.
_ROUNDED = 0.005  # A summary matches its arithmetic to this relative precision,
_APART = 0.25  # and lies outside the other values by this share of their range.
_VARIED = 6  # Among fewer different values than this, it would match by chance.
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
        The row number and the label of each row that was left out although it holds a number.
    """

    def __init__(
        self, head: list[Row], layout: Layout, picked: list[int], separator: str | None
    ) -> None:
        self._layout, self._picked, self._separator = layout, picked, separator
        above = [row for row in head[: layout.start] if row_text(row) and not self._has_value(row)]
        self._above, self._above_firsts = set(map(row_text, above)), {row[0] for row in above}
        self._labels = find_labels(list(filter(self._has_value, head[layout.start :])), picked)
        self._other_header = 0  # Its row number, until the table's own header comes again.
        self._first: dict[int, Row] = {}
        self._last: list[tuple[int, Row]] = []
        self.skipped: list[tuple[int, str]] = []

    def samples(self, block: list[Row], numbers: Array) -> tuple[list[Row], Array]:
        """Return the rows of `block` that are samples, at the table's width, and their numbers."""
        if self._other_header or not self._is_plain(block):
            keep = [i for i in range(len(block)) if self._is_sample(block, i, numbers[i])]
            block = [block[i] + [""] * (self._layout.width - len(block[i])) for i in keep]
            numbers = numbers[keep]
        self._first = self._first or dict(zip(numbers, block[:_MOST_SUMMARIES], strict=False))
        self._last = [*self._last, *zip(numbers[-_EDGE:], block[-_EDGE:], strict=True)][-_EDGE:]
        return block, numbers

    def refuse_summaries(self, values: Array, numbers: Array) -> None:
        """Refuse a summary that no label sets apart, by its name or by its arithmetic."""
        if self._labels and self._labels.due:
            return
        edges = self._first | dict(self._last)
        words = [tidy(cell) for row in edges.values() for cell in row]
        for number, row in edges.items():
            word = next((cell for cell in map(tidy, row) if _SUMMARY.fullmatch(cell)), None)
            if word and words.count(word) == 1 and self._has_value(row):  # Else it is a category.
                raise InputError(f"row {number} is a summary ({word!r}), not a sample; remove it")
        _refuse_statistic(values[~np.isnan(values)], numbers[~np.isnan(values)])

    def _is_plain(self, block: list[Row]) -> bool:
        """Return whether every row is surely a sample, which is far quicker than asking of each."""
        if set(map(len, block)) != {self._layout.width}:
            return False
        firsts = [row[0] for row in block]
        text = "".join(firsts)
        if any(sign in text for sign in ("#", "%", "//")):
            return False
        if labels := self._labels:
            cells = [row[labels.column] for row in block] if labels.column else firsts
            whole = all(cells) and "".join(cells).isdecimal()
            if not whole and re.search(rf"\n(?!{labels.form}$)", "\n" + "\n".join(cells), re.M):
                return False
        return (self._layout.width == 1 or all(firsts)) and self._above_firsts.isdisjoint(firsts)

    def _is_sample(self, block: list[Row], i: int, number: int) -> bool:
        row, width, text = block[i], self._layout.width, row_text(block[i])
        if is_comment(row) or (width > 1 and not text):
            return False
        if text in self._above:
            if text == self._layout.header:
                self._other_header = 0
            return False
        if self._labels and not self._is_labelled(block, i, self._labels):
            if any(marks_that_fit(tidy(cell)) for cell in row):
                self.skipped.append((number, cell_at(row, self._labels.column)))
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

    def _is_labelled(self, block: list[Row], i: int, labels: Labels) -> bool:
        row, label = block[i], cell_at(block[i], labels.column)
        if re.fullmatch(labels.form, label, re.S):
            # A listing's page number or banner may start as a sample does, but goes on otherwise.
            ragged = self._separator == " " and len(row) != self._layout.width
            return not ragged or bool(marks_that_fit(cell_at(row, labels.column + 1)))
        empty = label.lower() in self._layout.missing
        if not (empty and labels.due):
            return empty
        # A sample may have lost its label, but then the count leaves room for it.
        beside = [cell_at(block[k], labels.column) for k in (i - 1, i + 1) if 0 <= k < len(block)]
        if len(beside) < 2 or not all(re.fullmatch(labels.form, cell) for cell in beside):
            return False
        above, below = (int(re.findall(r"\d{1,18}", cell)[-1]) for cell in beside)
        return below != above + 1

    def _has_value(self, row: Row) -> bool:
        return not is_comment(row) and any(marks_that_fit(cell_at(row, j)) for j in self._picked)


def _refuse_statistic(values: Array, numbers: Array) -> None:
    """Refuse an outlier in the first or last rows that is the others' deviation or total."""
    for count in range(1, min(_MOST_SUMMARIES, len(values) // 4) + 1):
        for edge, rest in ((np.s_[-count:], values[:-count]), (np.s_[:count], values[count:])):
            low, high = rest.min(), rest.max()
            outside = np.maximum(low - values[edge], values[edge] - high) > _APART * (high - low)
            if not outside.any() or len(set(rest[:_EDGE])) < _VARIED:
                continue
            with np.errstate(over="ignore", invalid="ignore"):
                statistics = {"standard deviation": rest.std(ddof=1), "total": rest.sum()}
            for name, statistic in statistics.items():
                if (found := outside & np.isclose(values[edge], statistic, _ROUNDED, 0)).any():
                    raise InputError(
                        f"row {numbers[edge][found][0]:.0f} is a summary (the {name} of the other "
                        "rows), not a sample; remove it"
                    )
