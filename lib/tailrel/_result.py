"""What every result offers: a table of itself, a picture, and a display in a notebook."""

import html
import importlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Result:
    """A result that can be read as a table and as a picture.

    A subclass gives its `summary` and its `warnings`, and has a picture registered in
    ``tailrel.plots._results``. Neither pandas nor matplotlib is loaded until it is asked for.
    """

    @property
    def _remarks(self) -> Sequence[str]:
        return getattr(self, "warnings", ())

    def summary(self) -> "pd.DataFrame":
        """Return the main numbers as a table."""
        raise NotImplementedError

    def plot(self) -> "Figure":
        """Draw the result in a new figure, and return that."""
        # Drawing lies above the methods in the order of layers, so it is found only when needed.
        return importlib.import_module("tailrel.plots._results").draw(self)

    def _tables(self) -> "list[pd.DataFrame]":
        """Return the tables that a notebook shows."""
        return [self.summary()]

    def _repr_html_(self) -> str:
        tables = (t.to_html(float_format="{:.4g}".format, na_rep="") for t in self._tables())
        remarks = (f"<p><b>Warning:</b> {html.escape(text)}</p>" for text in self._remarks)
        return "\n".join([*tables, *remarks])
