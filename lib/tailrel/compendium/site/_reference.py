"""The pages of the API reference."""

import importlib
import pkgutil
import re
from collections.abc import Sequence

from tailrel.compendium.site._markup import join

_LAYERS = (
    "api",
    "papers",
    "auto",
    "tails",
    "inputs",
    "files",
    "reliability",
    "design",
    "analysis",
    "problems",
    "compendium",
)
_TYPES = """\
These names need only `import tailrel`. The pages that follow describe each package. All of them use
four short names for types:

| Type | Meaning |
|---|---|
| `Array` | a NumPy array; an `ArrayLike` may also be a number, a list or a pandas column |
| `Rng` | a seed, a `numpy.random.Generator`, or `None` for fresh random numbers |
| `Model` | a function from `(n, d)` inputs to `n` responses, or to `(n, m)` for `m` modes |
| `Distribution` | a frozen scipy distribution, or anything with its methods |"""


def reference_pages() -> dict[str, str]:
    """Return the text of each page, by its path."""
    # The top level repeats names that are indexed under their own modules.
    pages = {"api/tailrel.md": join("# tailrel", _TYPES, _members("tailrel", ":no-index:"))}
    for layer in _LAYERS:
        package = importlib.import_module(f"tailrel.{layer}")
        parts = [f"# {package.__name__}", package.__doc__ or ""]
        for module in _public_modules(package.__name__, package.__path__):
            parts += [f"## {module}", _members(module)]
        pages[f"api/{layer}.md"] = join(*parts)
    return pages


def _public_modules(package: str, path: Sequence[str]) -> list[str]:
    found = pkgutil.walk_packages(path, f"{package}.")
    names = [module.name for module in found if not re.search(r"\._|_plot$", module.name)]
    return [name for name in names if hasattr(importlib.import_module(name), "__all__")]


def _members(module: str, option: str = "") -> str:
    return f"```{{eval-rst}}\n.. automodule:: {module}\n   :members:\n   {option}\n```"
