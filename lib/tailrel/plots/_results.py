"""The picture that each kind of result draws of itself, by its method ``plot``."""

import functools

from matplotlib.figure import Figure

from tailrel.api.optimize import CheckedDesign
from tailrel.plots._analyses import draw_design, draw_estimate
from tailrel.reliability.result import FailureEstimate


@functools.singledispatch
def draw(result: object) -> Figure:
    """Return a new figure of `result`."""
    raise NotImplementedError(f"a {type(result).__name__} has no picture")


draw.register(FailureEstimate, draw_estimate)
draw.register(CheckedDesign, draw_design)
