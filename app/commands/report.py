"""Fit a data file, and write the report as PDF."""

import argparse
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from app.display import explain_missing_library
from app.fixtures import add_fixture_flags, fixture_case
from app.inputs import add_options_flag, protect_inputs
from app.output import blaming, notify, terminal_progress
from core.errors import InputError

if TYPE_CHECKING:
    from core.measurement.fixture import Fixture
    from core.measurement.result import FitResult
    from core.sweep import Sweep


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, metavar="CASE", help="the fixture and sample (.toml)")
    parser.add_argument("data", type=Path, metavar="DATA", help="a Touchstone, CSV or CITI file")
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
    add_options_flag(parser)


def run(options: argparse.Namespace) -> int:
    from core.files.sweeps import read_sweep
    from core.problems import make_fixture
    from ui.register import PANELS

    case, sweep = fixture_case(options), read_sweep(options.data, options.options)
    options.output = options.output or options.data.with_suffix(".pdf")
    if options.output.suffix.lower() != ".pdf":
        raise InputError(f"{options.output}: a report is a PDF; name a .pdf file")
    protect_inputs(options.output, [options.case, options.data])
    if PANELS[case.kind].group != "Measure":
        raise InputError(
            f"{options.case}: a {case.kind} case has no report; use a chamber or holder"
        )
    fixture = make_fixture(case)
    with blaming(options.data), terminal_progress() as progress:
        result = fixture.fit(sweep, progress)
    notify((*sweep.notices, *result.warnings))
    try:
        _write(options, fixture, sweep, result)
    except ImportError as error:
        explain_missing_library(str(error))
        raise
    notify([f"wrote {options.output}"])
    return 0


def _marker_hz(typed: str | None, result: "FitResult") -> float:
    import numpy as np

    from core.units import parse_number

    if typed is None:
        return float(np.nanmedian(result.frequency_hz))
    gigahertz = parse_number(typed, "GHz")
    low, high = np.nanmin(result.frequency_hz) / 1e9, np.nanmax(result.frequency_hz) / 1e9
    if not low * (1 - 1e-6) <= gigahertz <= high * (1 + 1e-6):
        raise InputError(f"--at {typed} is outside the data; give {low:g} to {high:g} GHz")
    return gigahertz * 1e9


def _write(
    options: argparse.Namespace, fixture: "Fixture", sweep: "Sweep", result: "FitResult"
) -> None:
    marker_hz = _marker_hz(options.at, result)
    if sys.platform.startswith("linux"):  # Elsewhere Qt finds no fonts without the usual plug-in.
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from pkgutil import resolve_name

    from PySide6.QtWidgets import QApplication

    from core.files.atomic import write_atomically
    from ui.measuring.report.content import report_pdf
    from ui.measuring.report.pictures import Subject, pictures
    from ui.measuring.session.fitting import fitted_by
    from ui.register import PANELS

    application = QApplication.instance() or QApplication(["wavebench"])
    kind = fixture.case.kind
    panel = resolve_name(f"ui.panels.{kind}.panel:{PANELS[kind].panel}")
    subject = Subject(
        options.name or options.data.stem,
        PANELS[kind].title,
        fitted_by(fixture, sweep, result),
        marker_hz,
        panel.draw(fixture.case),
        panel.quantities,
        options.notes,
    )
    write_atomically(options.output, report_pdf(subject, list(pictures(subject))))
    application.processEvents()
