"""`--calibration`, for the commands that read data files."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from app.output import blaming

if TYPE_CHECKING:
    from core.sweep import Sweep
    from core.workflows.batch import Correction


def add_calibration_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--calibration", type=Path, metavar="FILE", help="apply this saved calibration (.wbcal)"
    )


def correction_of(options: argparse.Namespace) -> "Correction":
    """What the flag does to each sweep that is read: nothing, if it is not given."""
    if options.calibration is None:
        return lambda sweep: sweep
    from core.calibration.storage import load_calibration

    calibration = load_calibration(options.calibration)

    def correct(sweep: "Sweep") -> "Sweep":
        with blaming(options.calibration):
            return calibration.apply(sweep)

    return correct
