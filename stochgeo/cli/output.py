"""Tables, JSON and progress bars."""

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any


def print_json(document: Any) -> None:
    print(json.dumps(_finite(document), indent=1, default=str))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Plain aligned columns. Nothing is wrapped or cut, so a number can always be copied whole."""
    if not all(cell.isprintable() for row in (header, *rows) for cell in row):
        # A user's text could break the lines, or steer the terminal.
        header, *rows = (
            ["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in (header, *rows)
        )
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    rule = ["-" * width for width in widths]
    sys.stdout.writelines("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in (header, rule, *rows))


def print_paragraph(text: str, indent: int = 0, hanging: int = 0) -> None:
    width = min(shutil.get_terminal_size((110, 24)).columns, 110)
    first, rest = " " * indent, " " * (indent + hanging)
    print(
        textwrap.fill(
            text, width, initial_indent=first, subsequent_indent=rest, break_long_words=False, break_on_hyphens=False
        )
    )


@contextmanager
def progress_bar(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yields a function that advances the bar. The bar shows on a terminal only, and leaves no trace."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task(description, total=total)
        yield lambda done: progress.advance(task, done)


def _finite(item: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(item, dict):
        return {key: _finite(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_finite(value) for value in item]
    return None if isinstance(item, float) and not math.isfinite(item) else item
