"""One run, wherever it is made. As a program, this is a worker process that is given runs through a pipe."""

import os
import pickle
import sys
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from profes_py.errors import InputError
from profes_py.execution.solver import SITE, Site
from profes_py.problem.cache import RunOutcome, outcomes_of
from profes_py.problem.model import Fields, Model, crash_reason
from profes_py.problem.solves import Found


@dataclass(frozen=True)
class Task:
    """The responses at a point, or with `fields` the results on the whole mesh; or the solves of a `job`."""

    point: Mapping[str, float]
    fields: bool = False
    job: object = None


Product = RunOutcome | Fields | Found | None


def perform(model: Model, task: Task, site: Site) -> Product:
    token = SITE.set(site)
    try:
        if task.job is not None:
            return model.solved_job(task.job)
        if task.fields:
            return model.fields(task.point)
        return outcomes_of(model, {name: np.array([value]) for name, value in task.point.items()}, 1)[0]
    finally:
        SITE.reset(token)


def packed(model: Model) -> bytes:
    """For a pipe or a connection; never for a disk."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(model))
    except Exception as error:
        raise InputError(
            f"the model cannot be sent to a worker: {crash_reason(error)}. Use one worker, or have the model "
            "open its files and connections when it is called."
        ) from None


def unpacked(package: bytes) -> Model:
    try:
        model: Model = pickle.loads(package)
    except Exception as error:
        raise InputError(
            f"a worker cannot load the model: {crash_reason(error)}. Install the same packages there."
        ) from None
    return model


def serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What a model reads or prints must stay out of the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    models: dict[int, Model] = {}
    while requests.peek(1):
        number, package, task = pickle.load(requests)
        reply: Product | InputError
        try:
            if package:
                models[number] = unpacked(package)
            reply = perform(models[number], task, Site())
        except InputError as error:
            reply = error
        sys.stdout.flush()
        pickle.dump(reply, replies)
        replies.flush()
