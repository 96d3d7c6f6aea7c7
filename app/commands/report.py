"""Fit a data file, and write the report as PDF."""

import argparse
from pathlib import Path

from app.calibration_flag import add_calibration_flag, correction_of
from app.display import explain_missing_library
from app.fixtures import add_fixture_flags, fixture_case
from app.inputs import add_options_flag, input_files, protect_inputs
from app.output import blaming, notify, terminal_progress
from core.constants import GHZ
from core.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, metavar="CASE", help="the fixture and sample (.toml)")
    parser.add_argument(
        "data", type=Path, metavar="DATA", help="a Touchstone, CSV, Excel or CITI file"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT", help="the PDF; by default beside DATA"
    )
    parser.add_argument("--name", help="the sample's name; by default that of DATA")
    parser.add_argument("--notes", default="", metavar="TEXT", help="words to add at the end")
    parser.add_argument(
        "--at",
        metavar="FREQUENCY",
        help='of the headline and the budget, such as "300 MHz"; by default mid-band',
    )
    add_fixture_flags(parser)
    add_calibration_flag(parser)
    add_options_flag(parser)


def run(options: argparse.Namespace) -> int:
    from core.files.sweeps import read_sweep
    from core.units import parse_number
    from core.workflows.fitting import make_fixture

    output = options.output or options.data.parent / f"{options.data.stem}.pdf"
    if output.suffix.lower() != ".pdf":
        raise InputError(f"{output}: a report is a PDF; name a .pdf file")
    protect_inputs(output, input_files(options))
    case = fixture_case(options)
    sweep = correction_of(options)(read_sweep(options.data, options.options))
    at_hz = None if options.at is None else parse_number(options.at, "GHz") * GHZ
    with blaming(options.case):
        fixture = make_fixture(case)
    with blaming(options.data), terminal_progress() as progress:
        result = fixture.fit(sweep, progress)
    notify((*sweep.notices, *result.warnings))
    try:
        from ui.offscreen_report import write_report
    except ImportError as error:
        explain_missing_library(str(error))
        raise
    name = options.name or options.data.stem
    write_report(output, fixture, sweep, result, name, at_hz, options.notes)
    notify([f"wrote {output}"])
    return 0
