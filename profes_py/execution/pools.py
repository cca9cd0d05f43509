"""Runs several samples at once on this machine."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Collection
from concurrent import futures
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from profes_py.errors import InputError
from profes_py.execution import guardian, processes
from profes_py.execution.solver import Site, SolverModel
from profes_py.execution.worker import Product, Task, packed, perform
from profes_py.problem.cache import RunOutcome
from profes_py.problem.model import Mishap, Model

PULSE = 0.5  # seconds between signs of life
TRIES = 3  # of a sample whose worker dies
_SERVE = "from profes_py.execution.worker import serve; serve()"


class RunFuture(Protocol):
    def done(self) -> bool: ...
    def add_done_callback(self, callback: Callable[[Any], object], /) -> None: ...


class Pool(Protocol):
    room: float
    """How many jobs to hand over at a time."""

    def submit(self, model: Model, task: Task) -> RunFuture: ...
    def product(self, job: Any) -> Product: ...
    def cancel(self, jobs: Collection[Any]) -> None: ...
    def close(self) -> None: ...


class LocalPool:
    """A thread for each worker. It starts a solver itself, and gives any other model to a Python process."""

    def __init__(self, workers: int, folder: Path | None) -> None:
        self.room: float = workers
        self._threads = futures.ThreadPoolExecutor(workers)
        self._cancelling = threading.Event()
        self._site = Site(folder, self._cancelling.is_set)
        self._packages: dict[int, tuple[Model, bytes]] = {}
        self._children: dict[int, _Child] = {}

    def submit(self, model: Model, task: Task) -> RunFuture:
        if isinstance(model, SolverModel):
            return self._threads.submit(perform, model, task, self._site)
        if id(model) not in self._packages:
            self._packages[id(model)] = model, packed(model)
        return self._threads.submit(self._delegate, id(model), task)

    def product(self, job: futures.Future[Product]) -> Product:
        return job.result()

    def cancel(self, jobs: Collection[futures.Future[Product]]) -> None:
        self._cancelling.set()
        while futures.wait(jobs, timeout=0.05).not_done:
            for child in list(self._children.values()):
                if child.process.poll() is None:
                    guardian.end_tree(child.process.pid)
        self._cancelling.clear()

    def close(self) -> None:
        self._cancelling.set()
        for child in list(self._children.values()):
            child.close()
        self._threads.shutdown()

    def _delegate(self, number: int, task: Task) -> Product:
        thread = threading.get_ident()
        for _ in range(TRIES):
            if self._cancelling.is_set():
                raise processes.Cancelled
            child = self._children[thread] = self._children.get(thread) or _Child()
            try:
                return child.ask(number, self._packages[number][1], task)
            except (EOFError, OSError, pickle.UnpicklingError):
                self._children.pop(thread).close()
        if self._cancelling.is_set():
            raise processes.Cancelled
        return RunOutcome(
            Mishap(f"its worker died {TRIES} times, last with status {child.process.returncode}")
        )


class _Child:
    def __init__(self) -> None:
        paths = os.pathsep.join(path or str(Path.cwd()) for path in sys.path)
        self.process = processes.start(
            [sys.executable, "-P", "-c", _SERVE],
            None,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=processes.environment(1) | {"PYTHONPATH": paths},
        )
        self._sent: set[int] = set()

    def ask(self, number: int, package: bytes, task: Task) -> Product:
        assert self.process.stdin and self.process.stdout
        pickle.dump((number, None if number in self._sent else package, task), self.process.stdin)
        self.process.stdin.flush()
        reply: Product | InputError = pickle.load(self.process.stdout)
        if isinstance(reply, InputError):
            raise reply
        self._sent.add(number)
        return reply

    def close(self) -> None:
        assert self.process.stdin and self.process.stdout
        with suppress(OSError):
            self.process.stdin.close()
        with suppress(subprocess.TimeoutExpired):  # time for a model to give back its licence
            self.process.wait(2)
        processes.end(self.process)
        self.process.stdout.close()
