"""The picture that each kind of result draws of itself, by its method ``plot``."""

import functools

from matplotlib.figure import Figure


@functools.singledispatch
def draw(result: object) -> Figure:
    """Return a new figure of `result`."""
    raise NotImplementedError(f"a {type(result).__name__} has no picture")
