"""The pieces of HTML and MyST Markdown that the site's pages share."""

from html import escape

from tailrel.compendium._lessons import Lesson
from tailrel.compendium.site._lite import run_address


def button(label: str, address: str, *, download: bool = False) -> str:
    """Return a link that looks like a button."""
    return f'<a class="button" href="{escape(address)}"{" download" * download}>{label}</a>'


def run_button(lesson: Lesson, root: str = "") -> str:
    """Return the button that opens a lesson in the browser, or a mark that it cannot run there."""
    if address := run_address(lesson):
        title = escape(f"Run in your browser: {lesson.title}")
        return f'<a class="button run" href="{root}{address}" title="{title}">Run</a>'
    return '<span class="local">Local only</span>'


def buttons(*items: str) -> str:
    """Return a row of buttons."""
    return f'<p class="buttons">{" ".join(items)}</p>'


def badge(verdict: str) -> str:
    """Return the verdict on a headline claim, as a coloured label."""
    return f'<span class="verdict {verdict.replace(" ", "-")}">{escape(verdict)}</span>'


def raw(html: str) -> str:
    """Return HTML in a form that Markdown leaves alone."""
    return f"````{{raw}} html\n{html}\n````"


def join(*blocks: str) -> str:
    """Return blocks of Markdown as one text."""
    return "\n\n".join(filter(None, blocks)) + "\n"
