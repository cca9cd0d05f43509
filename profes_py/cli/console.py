"""Printing: blocks to standard output, progress to standard error, and a model's chatter kept apart."""

import ctypes
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress

import rich.progress
from rich.console import Console
from rich.table import Column

from profes_py.problem.context import Progress, StagedProgress
from profes_py.report import wording
from profes_py.report.blocks import Block
from profes_py.report.terminal import laid_out

_SECONDS_BETWEEN_LOG_LINES = 30

Watcher = Callable[[str, int, int], Progress | None]


def show(blocks: Iterable[Block]) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    with console.capture() as captured:
        for renderable in laid_out(blocks):
            console.print(renderable)
    sys.stdout.write("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))


def tell(message: str) -> None:
    print(f"profes: {wording.printable(message)}", file=sys.stderr)


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Whatever a user's model prints, from Python, from C or from a child process, stays out of the JSON."""
    sys.stdout.flush()
    stream, saved = sys.stdout, os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        stream.flush()
        with suppress(OSError, TypeError, AttributeError):  # Windows has no one C library to ask
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


@contextmanager
def watching() -> Iterator[Watcher]:
    """Bars on a terminal. In a log, nothing but a line now and then during a long run."""
    console = Console(stderr=True)
    if not (sys.stderr.isatty() and console.is_interactive):
        yield _logger()
        return
    name = Column(no_wrap=True, overflow="ellipsis", max_width=34)
    bars = rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False, table_column=name),
        rich.progress.BarColumn(bar_width=14),
        rich.progress.TextColumn("{task.fields[count]}"),
        rich.progress.TimeElapsedColumn(),
        console=console,
        transient=True,
    )
    whole, part = bars.add_task("analyses", count=""), bars.add_task("", total=None, count="")

    def watch(name: str, number: int, total: int) -> Progress:
        nonlocal part
        bars.update(whole, completed=number - 1, total=total, count=f"{number} of {total}")
        bars.remove_task(part)  # a task's total cannot be made unknown again
        part = task = bars.add_task(wording.printable(name), total=None, count="")
        return StagedProgress(
            lambda done, expected: bars.update(
                task, completed=done, total=expected, count=f"{done:,} evaluations"
            ),
            lambda training: bars.update(task, count=str(training)),
        )

    with bars:
        yield watch


@contextmanager
def busy(message: str) -> Iterator[None]:
    console = Console(stderr=True)
    if sys.stderr.isatty() and console.is_interactive:
        with console.status(message):
            yield
    else:
        yield


def _logger() -> Watcher:
    last = time.monotonic()

    def watch(name: str, number: int, total: int) -> Progress:
        def report(words: str, pause: float) -> None:
            nonlocal last
            if time.monotonic() - last >= pause:
                last = time.monotonic()
                tell(f"analysis {number} of {total}, {name}: {words}")

        return StagedProgress(
            lambda done, _: report(f"{done:,} evaluations", _SECONDS_BETWEEN_LOG_LINES),
            lambda training: report(str(training), _SECONDS_BETWEEN_LOG_LINES / 3),
        )

    return watch
