"""The simulated analyser through the driver, beside a bare PyVISA script that checks nothing."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.harness import Figure, seconds
from core.arrays import ComplexArray, RealArray
from core.calibration.calibration import calibrate
from core.calibration.kit import STANDARDS, Kit
from core.calibration.methods import Role, ideal_standard, steps_of, title_of
from core.sweep import Sweep
from instruments.analyser import Analyser
from instruments.backends import resource_manager
from instruments.link import Link
from instruments.simulator.devices import standard_device, switch_terms, with_error_terms
from instruments.simulator.server import Simulator

_REPEATS = 21


def _line(frequency: RealArray) -> ComplexArray:
    through = np.exp(-2j * np.pi * frequency * 1e-10)
    return through[:, None, None] * np.array([[0.1, 0.9], [0.9, 0.1]])


def _simulator(points: int = 1601, ports: int = 1, link: str = "socket") -> Simulator:
    return Simulator(_line, np.linspace(2e6, 3e9, points), ports=ports, link=link)


def _analyser(simulator: Simulator) -> Analyser:
    return Analyser(Link(simulator.address, "python"), notify=lambda notice: None)


def _sweep_seconds(simulator: Simulator) -> float:
    with _analyser(simulator) as analyser:
        analyser.sweep()
        return seconds(analyser.sweep, _REPEATS)


def _bare_seconds(simulator: Simulator) -> float:
    vna: Any = resource_manager("python").open_resource(simulator.address)
    with vna:
        vna.read_termination = vna.write_termination = "\n"
        vna.write(":INIT1:CONT OFF;:TRIG:SOUR BUS;:FORM:DATA REAL;:FORM:BORD SWAP")

        def sweep() -> None:
            vna.query(":INIT1;:TRIG:SING;*OPC?")
            for query in (":SENS1:FREQ:DATA?", ":CALC1:DATA:SDAT?"):
                vna.query_binary_values(query, "d", container=np.array)

        return seconds(sweep, _REPEATS)


def _two_port_figures() -> Iterator[Figure]:
    frequency = np.linspace(1e9, 10e9, 1601)
    for method, lines in (("solt", None), ("trl", (12.0,)), ("trl", (3.0, 12.0, 50.0))):
        kit = Kit(lines_mm=lines)
        measured = {
            step.name: Sweep(
                frequency,
                switch_terms(frequency)
                if step.role is Role.SWITCH_TERM
                else with_error_terms(frequency, ideal_standard(step, kit, frequency)),
            )
            for step in steps_of(method, kit)
        }
        solve = partial(calibrate, measured, kit, method=method)
        calibration = solve()
        yield Figure(f"Solving {title_of(method, kit)} at 1601 points", seconds(solve), "s")
    applying = seconds(partial(calibration.apply, measured["thru"]), _REPEATS)
    yield Figure("Applying it to a two-port sweep", 1e3 * applying, "ms")


def figures() -> Iterator[Figure]:
    for ports in (1, 2):
        with _simulator(ports=ports) as simulator:
            rate = 1 / _sweep_seconds(simulator)
        yield Figure(f"Sweeps of 1601 points, {ports}-port", rate, "a second", at_least=10)
    for link in ("vxi11", "hislip"):
        with _simulator(link=link) as simulator:
            rate = 1 / _sweep_seconds(simulator)
        yield Figure(f"Sweeps of 1601 points over {link}", rate, "a second")
    for points in (1601, 16001):
        with _simulator(points) as simulator:
            simulator.machine.time_scale = 0
            ours, bare = _sweep_seconds(simulator), _bare_seconds(simulator)
        yield Figure(f"One checked sweep of {points} points, less its sweep time", 1e3 * ours, "ms")
        yield Figure(f"The same {points} points by a bare PyVISA script", 1e3 * bare, "ms")
    with _simulator() as simulator, _analyser(simulator) as analyser:

        def sweep_with_drop() -> None:
            simulator.faults.inject("drop")
            analyser.sweep()

        yield Figure("A sweep with recovery from a dropped link", seconds(sweep_with_drop), "s")
        simulator.set_corrected(False)
        measured = {}
        for name in STANDARDS:
            simulator.present(standard_device(name))
            measured[name] = analyser.sweep()
    calibration = calibrate(measured)
    yield Figure("Solving a calibration of 1601 points", seconds(lambda: calibrate(measured)), "s")
    applying = seconds(lambda: calibration.apply(measured["load"]), _REPEATS)
    yield Figure("Applying it to a sweep", 1e3 * applying, "ms")
    yield from _two_port_figures()
