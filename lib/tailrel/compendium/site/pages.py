"""The pages that are made from the ledger and from the package, as MyST Markdown."""

import importlib
import pkgutil
import re
from collections.abc import Iterable, Sequence

import nbformat
import pandas as pd

import tailrel
from tailrel._resources import shipped
from tailrel.compendium._boards import claims_table, literal, papers_in, scoreboard_table, table
from tailrel.compendium._findings import FILES, WholeTable
from tailrel.compendium.ledger import read_ledger
from tailrel.compendium.papers import Paper

_LESSONS = ("primer", "your_data", "your_model", "from_tests", "head_to_head", "sweeps")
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
_FINDINGS = "## What did not hold"


def generated_pages(ledger: pd.DataFrame) -> dict[str, str]:
    """Return the text of each generated page, by its path in the site's source."""
    papers = papers_in(ledger)
    findings = (read_ledger(shipped("figures") / name) for name in FILES)
    claims, whole = (rows[rows["paper"].isin(ledger["paper"])] for rows in findings)
    return {
        "index.md": _front_page(ledger, claims, whole),
        # Beside the notebooks, so that the links in text taken from them hold.
        "notebooks/errata.md": _errata(ledger),
        **{f"results/{p.name}.md": _results(p, ledger, claims, whole) for p in papers},
        "api/tailrel.md": _reference("tailrel", ["tailrel"]),
        **{f"api/{name}.md": _reference(f"tailrel.{name}", _modules(name)) for name in _LAYERS},
    }


def _front_page(ledger: pd.DataFrame, claims: pd.DataFrame, whole: pd.DataFrame) -> str:
    papers = papers_in(ledger)
    manual = [f"docs/{page.stem}" for page in sorted(shipped("docs").glob("*.md"))]
    return _join(
        "# tailrel",
        "Five papers on estimating small failure probabilities from few samples, each rerun in a "
        "notebook, with every printed result judged. New to the field? Start with the "
        "[primer](notebooks/primer.ipynb). Or try the methods on "
        "[your data](notebooks/your_data.ipynb) or [your model](notebooks/your_model.ipynb).",
        "## What holds",
        "Each paper's notebook teaches its method, and computes the verdicts below.",
        claims_table(claims, lambda paper: f"notebooks/{paper.name}.ipynb"),
        "## Scoreboard",
        "We also judge every result that a paper prints. Weak evidence shows only that our rerun "
        "does not contradict the print, or repeats another row. Each paper leads to its tables, "
        "with the published and the computed values side by side.",
        scoreboard_table(ledger, whole, lambda paper: f"results/{paper.name}.md"),
        "See [what these words mean](docs/ledger.md), and the [errata](notebooks/errata.md) with "
        "their evidence.",
        _contents("Lessons", (f"notebooks/{name}" for name in _LESSONS)),
        _contents("Papers", (f"{paper.title} <notebooks/{paper.name}>" for paper in papers)),
        _contents("Verdicts", [*(f"results/{paper.name}" for paper in papers), "notebooks/errata"]),
        _contents("Manual", [*manual, "data/README"]),
        _contents("API reference", (f"api/{name}" for name in ("tailrel", *_LAYERS))),
    )


def _results(paper: Paper, ledger: pd.DataFrame, claims: pd.DataFrame, whole: pd.DataFrame) -> str:
    ledger, claims, whole = (rows[rows["paper"] == paper.name] for rows in (ledger, claims, whole))
    parts = [f"# {literal(paper.title)}", literal(paper.citation), "## Headline claims"]
    for row in claims.itertuples():
        parts.append(f"**{literal(row.claim)}** This *{row.verdict}*. {literal(row.finding)}")
    parts += [
        "## The printed results",
        f"The [notebook](../notebooks/{paper.name}.ipynb) computes every value below. A claim made "
        "in words is published as 1, and computed as 1 if it holds and 0 if not.",
    ]
    tests = map(WholeTable._make, whole[list(WholeTable._fields)].to_numpy())
    together = {test.item: literal(test.describe()) for test in tests}
    for item, entries in ledger.groupby("item", sort=False):
        notes = {note: n for n, note in enumerate(filter(None, entries["note"].unique()), start=1)}
        numbers = entries["note"].map(lambda note, n=notes: n.get(note, ""))
        cells = entries.drop(columns=["paper", "item", "note"]).assign(note=numbers)
        listed = "\n".join(f"{n}. {literal(note)}" for note, n in notes.items())
        parts += [f"### {item}", together.get(item, ""), _comparison(cells), listed]
    return _join(*parts)


def _errata(ledger: pd.DataFrame) -> str:
    parts = [
        "# Errata",
        "For each paper we first give the findings of its notebook. Then comes each mistake that "
        "we can demonstrate in its printed results, with the numbers that it affects.",
    ]
    for paper in papers_in(ledger):
        link = f"[The working is in the notebook]({paper.name}.ipynb#what-did-not-hold)."
        parts += [f"## {literal(paper.title)}", link, *_findings(paper)]
        wrong = ledger[(ledger["paper"] == paper.name) & (ledger["verdict"] == "erratum")]
        for number, (note, entries) in enumerate(wrong.groupby("note", sort=False), start=1):
            cells = entries[["item", "row", "column", "published", "computed"]]
            parts += [f"**Mistake {number}.** {literal(note)}", _comparison(cells)]
    return _join(*parts)


def _findings(paper: Paper) -> list[str]:
    """Return the lists and bold-led statements of the notebook's section on what did not hold."""
    cells = nbformat.read(paper.notebook, as_version=4).cells
    text = "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    blocks = text.partition(_FINDINGS)[2].partition("\n## ")[0].split("\n\n")
    return [block for block in blocks if block.startswith(("- ", "**")) and "?" not in block]


def _modules(layer: str) -> list[str]:
    package = importlib.import_module(f"tailrel.{layer}")
    found = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    names = [module.name for module in found if not re.search(r"\._|_plot$", module.name)]
    return [name for name in names if hasattr(importlib.import_module(name), "__all__")]


def _reference(package: str, modules: Sequence[str]) -> str:
    parts = [f"# {package}"]
    if package != tailrel.__name__:
        parts.append(importlib.import_module(package).__doc__ or "")
    for module in modules:
        # The top level repeats names that are indexed under their own modules.
        heading, index = ("", "   :no-index:\n") if module == package else (f"## {module}", "")
        parts += [
            heading,
            f"```{{eval-rst}}\n.. automodule:: {module}\n   :members:\n{index}```",
        ]
    return _join(*parts)


def _comparison(entries: pd.DataFrame) -> str:
    return table(entries.columns, entries.map(lambda cell: literal(str(cell))).to_numpy())


def _contents(caption: str, pages: Iterable[str]) -> str:
    return f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n" + "\n".join(pages) + "\n```"


def _join(*parts: str) -> str:
    return "\n\n".join(filter(None, parts)) + "\n"
