"""Find the notebooks, data and docs: inside the installed package, or at a checkout's root."""

from pathlib import Path


def shipped(folder: str) -> Path:
    """Return the shipped folder notebooks, data, docs, examples or figures."""
    package = Path(__file__).resolve().parent
    return package / folder if (package / folder).is_dir() else package.parents[1] / folder
