"""A column that says yes or no of each row: whether its value is censored."""

import re
import warnings
from dataclasses import dataclass, field

import numpy as np

from tailrel._types import Array
from tailrel.errors import InputError, TailrelWarning
from tailrel.files._numbers import tidy

_YES = "1 1.0 1,0 true wahr vrai yes y x > + runout suspended suspension censored s"
_NO = "0 0.0 0,0 false falsch faux no n failed failure fail fracture broken f"
_MEANINGS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)
_OPPOSITE = re.compile("fail|broke|event|status|observed", re.I)  # There a 1 is usually a failure.


@dataclass
class FlagColumn:
    """Collects the column in blocks, as `NumberColumn` does."""

    name: str
    missing: frozenset[str]
    _blocks: list[Array] = field(default_factory=list)
    _words: set[str] = field(default_factory=set)

    def add(self, cells: list[str], rows: Array) -> None:
        """Take the cells of the given rows."""
        meanings = {}
        for cell in dict.fromkeys(cells):
            self._words.add(word := tidy(cell).lower())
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
        if _OPPOSITE.search(self.name) and self._words & {"1", "1.0", "true", "yes"}:
            message = f"1, true or yes in column {self.name!r} was read as a run-out, not a failure"
            warnings.warn(f"{message}; reverse the column if that is wrong", TailrelWarning, 2)
        flags = np.concatenate([np.empty(0), *self._blocks])
        return flags if (flags == 0).any() else np.nan_to_num(flags)
