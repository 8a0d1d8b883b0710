"""Find the notebooks, data and docs: inside the installed package, or at a checkout's root."""

from pathlib import Path


def shipped(name: str) -> Path:
    """Return README.md, or the shipped folder notebooks, data, docs, examples or figures."""
    package = Path(__file__).resolve().parent
    return package / name if (package / name).exists() else package.parents[1] / name
