"""A Sphinx extension that shows our type aliases by name, where autodoc would spell them out."""

from importlib import import_module
from typing import Any

from numpy.typing import ArrayLike

from tailrel._types import Array, Model, Rng

#: An alias stands before any other that its definition contains.
_ALIASES = {"Model": Model, "ArrayLike": ArrayLike, "Array": Array, "Rng": Rng}
_AFTER_NAPOLEON = 600  # It writes the types of attributes into a docstring at priority 500.


def setup(app: Any) -> None:
    spell = import_module("sphinx.util.typing").stringify_annotation
    names = {
        spell(alias, style): name
        for name, alias in _ALIASES.items()
        for style in ("smart", "fully-qualified-except-typing")
    }
    names["[[...], "] = "[..., "  # Sphinx puts a list around the dots of a Callable.

    def shorten(text: str | None) -> str | None:
        for spelled, name in names.items():
            text = text and text.replace(spelled, name)
        return text

    def in_signature(*event: Any) -> tuple[str | None, str | None]:
        *_, arguments, returned = event
        return shorten(arguments), shorten(returned)

    def in_docstring(*event: Any) -> None:
        *_, lines = event
        lines[:] = map(shorten, lines)

    app.connect("autodoc-process-signature", in_signature)
    app.connect("autodoc-process-docstring", in_docstring, priority=_AFTER_NAPOLEON)
    import_module("sphinx.domains.python").PyProperty.option_spec["type"] = shorten
