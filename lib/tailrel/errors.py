"""The errors and the warning that tailrel raises on purpose."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tailrel._types import Runs

__all__ = ["InputError", "ModelError", "TailrelWarning"]


class InputError(ValueError):
    """An argument, a file or a sample cannot be used; the message names the cause."""


class ModelError(RuntimeError):
    """The user's model gave no usable value; the message names the inputs of that run.

    From `failure_probability` it carries the `runs` made so far, as ``inputs`` and ``responses``.
    From `optimize_design` they are those of the failing function, with the design after the inputs.
    """

    runs: "Runs | None" = None


class TailrelWarning(UserWarning):
    """A result was computed, but there is a stated reason to doubt it."""
