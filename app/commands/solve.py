"""Solve a case."""

import argparse
from pathlib import Path

from app.inputs import input_files, protect_inputs
from app.output import add_output_option, blaming, emit_sweep, emit_table, notify, terminal_progress


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, metavar="CASE", help="a case file (.toml)")
    parser.add_argument("--table", metavar="NAME", help="print this table instead of the main one")
    add_output_option(parser)


def run(options: argparse.Namespace) -> int:
    from core.files.cases import load_case
    from core.problems import solve
    from core.result import NetworkResult

    protect_inputs(options.output, input_files(options))
    case = load_case(options.case)
    with blaming(options.case), terminal_progress() as progress:
        result = solve(case, progress)
    notify(result.warnings)
    as_table = options.table or not options.output or options.output.suffix.lower() == ".csv"
    if isinstance(result, NetworkResult) and not as_table:
        emit_sweep(result.marked(), options.output)
    else:
        emit_table(result.table(options.table), options.output)
    return 0
