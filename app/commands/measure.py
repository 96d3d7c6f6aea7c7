"""Take one sweep from an analyser."""

import argparse
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from app.output import add_output_option, blaming, emit_sweep, notify
from app.signals import ending_as_interrupt
from core.errors import InputError
from instruments.dialects import DIALECTS

if TYPE_CHECKING:
    from instruments.settings import SweepSettings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "resource",
        metavar="RESOURCE",
        help="a VISA address, such as TCPIP0::192.0.2.10::5025::SOCKET or GPIB0::17::INSTR",
    )
    add_output_option(parser)
    sweep = parser.add_argument_group("settings, put back afterwards (default: as they are)")
    sweep.add_argument("--start-ghz", type=float, metavar="F", help="lowest frequency")
    sweep.add_argument("--stop-ghz", type=float, metavar="F", help="highest frequency")
    sweep.add_argument("--points", type=int, metavar="N", help="number of frequencies")
    sweep.add_argument("--if-bandwidth-hz", type=float, metavar="B", help="IF bandwidth")
    sweep.add_argument("--power-dbm", type=float, metavar="P", help="source power")
    sweep.add_argument("--averages", type=int, metavar="N", help="sweeps to average")
    sweep.add_argument("--ports", type=int, metavar="N", help="1 for S11, 2 for all four")
    parser.add_argument(
        "--calibration", type=Path, metavar="FILE", help="apply this saved calibration (.wbcal)"
    )
    link = parser.add_argument_group("connection")
    link.add_argument("--dialect", metavar="D", help=f"for an unknown model: {', '.join(DIALECTS)}")
    link.add_argument(
        "--backend",
        choices=["system", "python"],
        help="VISA library (default: the system's, if any)",
    )
    link.add_argument(
        "--timeout", type=float, metavar="S", help="seconds of silence to allow (default 5)"
    )
    link.add_argument("--traffic", action="store_true", help="log the traffic to standard error")


def run(options: argparse.Namespace) -> int:
    from dataclasses import replace

    from core.calibration.storage import load_calibration
    from instruments.analyser import Analyser
    from instruments.link import DEFAULT_TIMEOUT, Link
    from instruments.traffic import TrafficLog

    wanted = _wanted(options)
    calibration = load_calibration(options.calibration) if options.calibration else None
    if calibration and calibration.terms and not wanted.ports:
        wanted = replace(wanted, ports=1)
    timeout = DEFAULT_TIMEOUT if options.timeout is None else options.timeout
    traffic = TrafficLog(
        echo=(lambda line: print(line, file=sys.stderr)) if options.traffic else None
    )
    link = Link(options.resource, options.backend, timeout, traffic)
    with (
        ending_as_interrupt(),
        Analyser(link, options.dialect, lambda text: notify([text])) as analyser,
    ):
        analyser.configure(**wanted.given())
        sweep = analyser.sweep()
    if calibration:
        with blaming(options.calibration):
            sweep = calibration.apply(sweep)
    notify(sweep.notices)
    emit_sweep(sweep, options.output)
    return 0


def _wanted(options: argparse.Namespace) -> "SweepSettings":
    """The settings asked for. All is checked now, so that no sweep is made in vain."""
    from core.constants import GHZ
    from core.files.sweeps import ports_for_target
    from instruments.settings import SweepSettings

    ports = options.ports
    if output := options.output:
        ports = ports_for_target(output, ports)
        if not output.parent.is_dir():
            raise InputError(f"cannot write {output}: there is no such folder; choose another")
        if not os.access(output if output.exists() else output.parent, os.W_OK):
            raise InputError(
                f"cannot write {output}: it or its folder is read-only; choose another"
            )
    start, stop = (None if f is None else f * GHZ for f in (options.start_ghz, options.stop_ghz))
    wanted = SweepSettings(
        start,
        stop,
        options.points,
        options.if_bandwidth_hz,
        options.power_dbm,
        options.averages,
        ports,
    )
    wanted.check()
    return wanted
