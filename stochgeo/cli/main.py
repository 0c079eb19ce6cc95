"""Read the arguments, run a command, and turn its errors into a message and an exit status."""

import argparse
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from importlib import import_module
from typing import NoReturn

from derive.errors import AccuracyError, DomainError, WorkersLost, suggestion
from stochgeo import __version__
from stochgeo.cli.streams import Output, standard_input, write_utf8_to_pipes
from stochgeo.files import postponing_errors

_FORMULA_HELP = "a claim's id, or a call such as 'MaternCluster(dim=3).contact_cdf()'"
_VALUES_HELP = "a number (1e-3, 1/pi, -10dB), a list (1,2,5) or a range (from:to:count); lists combine"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise DomainError(f"{message[:300]} (see {self.prog} --help)")


def build_parser() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = _Parser(
        prog="stochgeo",
        description="Formulas of stochastic geometry: derived, verified, and evaluated to any precision.",
        epilog="Exit status: 0 for success; 1 where a check fails or an accuracy is not reached; 2 for bad input.",
    )
    parser.add_argument("--version", action="version", version=f"stochgeo {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, summary: str, formula: bool = False, values: bool = False) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if formula:
            added.add_argument("formula", metavar="FORMULA", help=_FORMULA_HELP)
        if values:
            added.add_argument("values", nargs="*", default=[], metavar="name=value", help=_VALUES_HELP)
        added.add_argument("--json", action="store_true", help="print JSON")
        return added

    verify = command("verify", "prove the papers' claims, and test them against numbers and simulation")
    verify.add_argument(
        "patterns",
        nargs="*",
        default=[],
        metavar="PATTERN",
        help="ids such as 'cluster-*', a formula, or a FILE.toml of your own claims; all claims by default",
    )
    verify.add_argument("--evidence", action="store_true", help="print every check")
    verify.add_argument("--report", metavar="FILE.html", help="write the evidence as one page")
    verify.add_argument("--seed", default="0", help="for the test points and simulations (default 0)")
    command("list", "list the claims and models").add_argument("pattern", nargs="?", metavar="PATTERN")
    command("show", "print a formula, its assumptions, source and derivation", formula=True)
    evaluate = command("eval", "evaluate a formula; every printed digit is right", formula=True, values=True)
    evaluate.add_argument("--digits", metavar="N", help="significant digits (default 13, from float64)")
    evaluate.add_argument("--certify", action="store_true", help="print balls that contain the true values by proof")
    simulate = command(
        "simulate", "simulate a formula's model, and print the estimate beside the value", formula=True, values=True
    )
    simulate.add_argument("--samples", default="100000", metavar="N", help="for each row (default 100000)")
    simulate.add_argument("--seed", default="0", help="the same seed gives the same estimate (default 0)")
    evaluate.add_argument("--table", metavar="FILE", help="a row of values a line, from CSV, TSV or xlsx")
    evaluate.add_argument("--output", metavar="FILE", help="write the rows with their values, as .csv, .tsv or .xlsx")
    evaluate.add_argument("--sheet", metavar="NAME", help="of the table, if several have the columns")
    evaluate.add_argument("--decimal", choices=("point", "comma"), help="the table's decimal mark, if 1,234 is unclear")
    evaluate.add_argument("--encoding", metavar="NAME", help="the table's code page, such as cp1251")
    for drawing in (evaluate, simulate):
        drawing.add_argument("--plot", metavar="FILE", help="draw the values, as .png, .svg or .pdf")
    for parallel, default in ((verify, "the cores, up to 8"), (evaluate, "1"), (simulate, "1")):
        parallel.add_argument("--jobs", metavar="N", help=f"worker processes (default: {default})")
        parallel.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster that does the work")
    check = command("check", "referee a formula of your own against a derived one")
    check.add_argument("candidate", metavar="CANDIDATE", help="as Python, MATLAB, Unicode or LaTeX; - reads stdin")
    check.add_argument("--against", required=True, metavar="FORMULA", help=_FORMULA_HELP)
    check.add_argument("--relation", default="==", help="==, <= or >=, with the candidate on the left (default ==)")
    check.add_argument(
        "--where", action="append", default=[], metavar="YOURS=OURS", help="tie a symbol of yours to the formula's"
    )
    check.add_argument("--assume", action="append", default=[], metavar="CONDITION", help="such as 'r < radius'")
    check.add_argument("--seed", default="0", help="for the test points and simulations (default 0)")
    export = command("export", "write a formula as LaTeX, or as a function in another language", formula=True)
    export.add_argument("--to", required=True, metavar="LANGUAGE", help="latex, python, matlab or r")
    export.add_argument("--name", help="of the function")
    export.add_argument("--output", metavar="FILE", help="write it there")
    return parser, dict(commands.choices)


def main(arguments: Sequence[str] | None = None) -> int:
    write_utf8_to_pipes()
    with postponing_errors() as not_replaced:
        status = _status(list(sys.argv[1:] if arguments is None else arguments))
    for message in not_replaced.values():
        print(f"stochgeo: {message}", file=sys.stderr)
    return max(status, 2) if not_replaced else status


def _status(arguments: list[str]) -> int:
    try:
        with _termination_as_exit(), redirect_stdout(Output(sys.stdout)):
            status = _run(arguments)
            sys.stdout.flush()
    except (DomainError, AccuracyError, WorkersLost) as error:
        print(f"stochgeo: {error}", file=sys.stderr)
        return 2 if isinstance(error, DomainError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has gone. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status


@contextmanager
def _termination_as_exit() -> Iterator[None]:
    """So that SIGTERM, like Ctrl-C, removes the drafts of files and stops the workers."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
            stack.callback(signal.signal, signal.SIGTERM, before or signal.SIG_DFL)
        yield


def _run(arguments: list[str]) -> int:
    parser, commands = build_parser()
    if not arguments or arguments[0] not in commands:
        if arguments and not arguments[0].startswith("-"):
            name = arguments[0][:60]
            raise DomainError(f"unknown command {name!r}.{suggestion(name, commands)} Commands: {', '.join(commands)}")
        parser.parse_args(arguments[:1])
        parser.print_help()
        return 0
    if arguments[0] == "check":
        # argparse would take a formula that starts with a minus sign for an option, unless it holds a space.
        arguments = [f"{each} " if each[:1] == "-" and each[1:2] not in "-h" else each for each in arguments]
    options = commands[arguments[0]].parse_intermixed_args(arguments[1:])
    for name in ("table", "output", "plot", "report"):
        if getattr(options, name, None) == "":
            raise DomainError(f"--{name} needs the name of a file, and this one is empty")
    if getattr(options, "candidate", None) == "-":
        options.candidate = standard_input()
    return import_module(f"stochgeo.cli.{arguments[0]}_command").run(options)
