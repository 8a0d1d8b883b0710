"""A column that says yes or no of each row: whether its value is censored."""

from dataclasses import dataclass, field

import numpy as np

from tailrel._types import Array
from tailrel.errors import InputError
from tailrel.files._numbers import tidy

_YES = "1 1.0 1,0 true wahr vrai yes y x > + runout suspended suspension censored s"
_NO = "0 0.0 0,0 false falsch faux no n failed failure fail fracture broken f"
_MEANINGS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)


@dataclass
class FlagColumn:
    """Collects the column in blocks, as `NumberColumn` does."""

    name: str
    missing: frozenset[str]
    _blocks: list[Array] = field(default_factory=list)

    def add(self, cells: list[str], rows: Array) -> None:
        """Take the cells of the given rows."""
        meanings = {}
        for cell in dict.fromkeys(cells):
            word = tidy(cell).lower()
            empty = np.nan if word in self.missing else None
            meanings[cell] = _MEANINGS.get(word.replace("-", "").replace(" ", ""), empty)
            if meanings[cell] is None or word == "-1":
                raise InputError(
                    f"row {rows[cells.index(cell)]}, column {self.name!r}: {cell[:40]!r} does not "
                    "say whether the value is censored; write 1, yes or run-out if it is, and 0, "
                    "no or failed if it is not"
                )
        self._blocks.append(np.array([meanings[cell] for cell in cells], float))

    def values(self) -> Array:
        """Return ones and zeros. An empty cell is a zero if only the ones are marked, else NaN."""
        flags = np.concatenate([np.empty(0), *self._blocks])
        return flags if (flags == 0).any() else np.nan_to_num(flags)
