"""The arguments of `profes`, and its exit status. Each command's module loads only when it is called."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from profes_py.cli.status import ANALYSIS_FAILED, BAD_INPUT, INTERRUPTED
from profes_py.errors import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console's code page may lack ² or a title's letters
    options = _parser().parse_args(arguments)
    try:
        status: int = import_module(f"profes_py.cli.{options.command}").execute(options)
        sys.stdout.flush()
    except InputError as error:
        return _complain(str(error), BAD_INPUT)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ANALYSIS_FAILED
    except OSError as error:
        return _complain(f"{error.filename or 'output'}: {error.strerror or error}.", BAD_INPUT)
    except MemoryError:
        return _complain("the memory ran out. Close other programs, or use a coarser mesh.", ANALYSIS_FAILED)
    except KeyboardInterrupt:
        return _complain("interrupted.", INTERRUPTED)
    return status


def _complain(message: str, status: int) -> int:
    printable = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in message)
    print(f"profes: {printable}", file=sys.stderr)
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="profes",
        description="The probability that a part fails, how far to trust it, and what drives it.",
        epilog="Start with: profes example plate_with_hole. "
        "Exit status: 0 done, 1 an analysis failed, 2 bad input.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    run = commands.add_parser("run", help="run a study, and write its results and report")
    _add_study(run)
    run.add_argument("--method", metavar="NAME", help="run only this method, such as auto, form or mcs")
    run.add_argument("--seed", type=int, metavar="N", help="the random seed (default: the study's, or 0)")
    run.add_argument("--workers", type=int, default=1, metavar="N", help="solver runs at a time (default: 1)")
    run.add_argument("--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler")
    run.add_argument("--out", type=Path, metavar="DIR", help="the output folder (default: STUDY_results)")
    run.add_argument("--json", action="store_true", help="print the results as JSON, and nothing else")
    run.add_argument("--no-report", action="store_true", help="skip report.html and the failure maps")

    _add_study(commands.add_parser("check", help="validate a study, and show its variables; nothing is run"))

    export = commands.add_parser("export", help="write the solver runs that a study has stored as CSV")
    export.add_argument("folder", type=Path, metavar="DIR", help="the study's output folder")
    export.add_argument("csv", nargs="?", type=Path, metavar="FILE", help="default: DIR/runs.csv")
    export.add_argument("--model", type=int, metavar="N", help="which model (default: the one that ran last)")

    example = commands.add_parser("example", help="list the examples, or copy one with its files")
    example.add_argument("name", nargs="?", metavar="NAME")
    example.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="DIR", help="default: here")

    _add_signal(commands.add_parser("rainflow", help="count a load signal's cycles, and sum their damage"))

    solve = _add_deck(commands.add_parser("solve", help="solve an .inp, .bdf or .cdb deck as it is written"))
    solve.add_argument("--nodes", default="", metavar="ID,ID", help="give these nodes' displacements")
    solve.add_argument("--modes", type=int, metavar="N", help="how many frequencies (default: the deck's)")
    solve.add_argument("--vtu", type=Path, metavar="FILE", help="write the fields and mode shapes")
    solve.add_argument("--json", action="store_true", help="print the results as JSON, and nothing else")

    inspect = _add_deck(commands.add_parser("inspect", help="list what can be made random in a deck"))
    inspect.add_argument("--study", type=Path, metavar="FILE", help="write a study (.toml) to start from")

    bench = commands.add_parser("workbench", help="build and run a study in the browser, with no code")
    bench.add_argument("study", nargs="?", type=Path, metavar="STUDY", help="a study, deck or mesh to open")
    bench.add_argument("--port", type=int, default=0, metavar="N", help="default: any that is free")
    bench.add_argument("--no-browser", action="store_true", help="only print the link")
    return parser


def _add_deck(command: argparse.ArgumentParser) -> argparse.ArgumentParser:
    command.add_argument("deck", type=Path, metavar="DECK", help="an Abaqus, CalculiX, Nastran or ANSYS deck")
    command.add_argument("--step", type=int, metavar="N", help="the step (default: last) or subcase (first)")
    return command


def _add_signal(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", type=Path, metavar="FILE", help="a CSV, text or .xlsx table")
    add("--column", metavar="NAME_OR_NUMBER", help="counted from 1 (default: the only one beside time)")
    add("--exponent", type=float, default=5.0, metavar="B", help="the Wöhler exponent (default: 5)")
    add("--residue", choices=("half", "repeat", "discard"), default="half", help="default: half (ASTM)")
    add("--gaps", choices=("stop", "bridge"), default="stop", help="default: stop")
    add("--mean-stress", metavar="RULE", help="goodman, gerber, soderberg, morrow, swt or walker")
    add("--strength", type=float, metavar="S", help="the strength that the first four rules take")
    add("--gamma", type=float, metavar="G", help="Walker's exponent")
    for key in ("sheet", "separator", "decimal", "encoding"):
        add(f"--{key}", help=f"the table's {key}, where it is ambiguous")
    add("--csv", type=Path, metavar="FILE", help="write each cycle's range, mean and count")
    add("--json", action="store_true", help="print the results as JSON, and nothing else")


def _add_study(command: argparse.ArgumentParser) -> None:
    command.add_argument("study", type=Path, metavar="STUDY", help="a study file (.toml)")
    command.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a key of the study, as in variables.R.std=0.02; may be repeated",
    )


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"profes-py {version('profes-py')}")
        parser.exit()
