"""The picture that each kind of result draws of itself, by its method ``plot``."""

import functools

from matplotlib.figure import Figure

from tailrel.plots._sample_results import PICTURES


@functools.singledispatch
def draw(result: object) -> Figure:
    """Return a new figure of `result`."""
    raise NotImplementedError(f"a {type(result).__name__} has no picture")


for kind, picture in PICTURES.items():
    draw.register(kind, picture)
