"""`wavebench measure`, `wavebench simulate` and the scripting interface."""

import io
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import core
import instruments
from core.calibration.calibration import calibrate
from core.calibration.kit import STANDARDS
from core.calibration.storage import save_calibration
from instruments.simulator.devices import standard_device
from tests.instruments.rig import FREQUENCY, PATIENCE, error_of, network, panel_state

ROOT = Path(__file__).parents[2]
posix_signals = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def python(cleanup):
    def python(*arguments):
        command = [sys.executable, *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        child = cleanup.enter_context(
            subprocess.Popen(command, cwd=ROOT, encoding="utf-8", **pipes)
        )
        cleanup.callback(child.kill)
        return child

    return python


@pytest.fixture
def measure(wavebench):
    return lambda target, *flags: wavebench(
        "measure", target.address, "--backend", "python", *flags
    )


def columns(text):
    rows = "".join(line for line in text.splitlines(True) if not line.startswith("#"))
    return np.genfromtxt(io.StringIO(rows), delimiter=",", names=True)


def test_measure_prints_the_present_sweep(serve, measure):
    status, output, notices = measure(serve())
    table = columns(output)
    assert (status, notices) == (0, "")
    assert table.dtype.names == ("frequency_hz", "s11_re", "s11_im")
    assert np.array_equal(table["s11_re"] + 1j * table["s11_im"], network(FREQUENCY)[:, 0, 0])
    assert output.startswith("# SIMULATED")


def test_measure_with_flags_into_a_file(serve, measure, tmp_path):
    simulator = serve()
    before = panel_state(simulator)
    flags = "--start-ghz 1 --stop-ghz 2.5 --points 2000 --if-bandwidth-hz 1e3 --averages 2"
    status, _, notices = measure(simulator, *flags.split(), "-o", tmp_path / "a.s2p", "--traffic")
    sweep = core.read_sweep(tmp_path / "a.s2p")
    assert status == 0 and "points to 1601, not 2000" in notices and "*IDN?" in notices
    assert sweep.simulated and sweep.ports == 2 and error_of(sweep) < 1e-12
    assert np.allclose(sweep.frequency_hz, np.linspace(1e9, 2.5e9, 1601))
    assert panel_state(simulator) == before


def test_measure_makes_a_logarithmic_sweep_or_refuses(serve, measure):
    flags = ("--spacing", "logarithmic", "--points", 5)
    frequency = columns(measure(serve(), *flags)[1])["frequency_hz"]
    assert np.allclose(frequency, np.geomspace(1e7, 2e9, 5))
    status, _, notices = measure(serve("fieldfox"), *flags)
    assert status == 2 and "N9918A cannot be set to a logarithmic sweep" in notices


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--points 0", "number of points"),
        ("--start-ghz 3 --stop-ghz 1", "below its start"),
        ("--start-ghz 2.9", "below its start"),
        ("--power-dbm nan", "power"),
        ("--dialect enna", "choose from ena, pna"),
        ("--timeout 0", "time-out"),
        ("-o sweep.xlsx", "unknown format"),
        ("--ports 1 -o sweep.s2p", "these are 1-port data"),
        ("-o nowhere/sweep.s1p", "folder does not exist"),
        ("--calibration missing.wbcal", "does not exist"),
    ],
)
def test_measure_refuses_bad_flags_in_one_sentence(serve, measure, flags, cause):
    status, output, notices = measure(serve(), *flags.split())
    assert (status, output) == (2, "")
    assert cause in notices and notices.count("\n") == 1


def test_measure_adds_the_extension_to_a_bare_name(serve, measure, tmp_path):
    assert measure(serve(), "-o", tmp_path / "run_1.5mm")[0] == 0
    assert error_of(core.read_sweep(tmp_path / "run_1.5mm.s1p")) == 0


def test_measure_applies_a_saved_calibration(serve, attach, measure, tmp_path):
    simulator, path = serve(device=lambda f: network(f)[:, 0, 0]), tmp_path / "port.wbcal"
    simulator.set_corrected(False)
    assert "correction is off" in measure(simulator)[2]
    with attach(simulator) as analyser:
        measured = {}
        for name in STANDARDS:
            simulator.present(standard_device(name))
            measured[name] = analyser.sweep()
    simulator.present(None)
    save_calibration(calibrate(measured), path)
    assert measure(simulator, "--calibration", path, "-o", tmp_path / "a.s1p") == (0, "", "")
    assert error_of(core.read_sweep(tmp_path / "a.s1p")) < 1e-12
    status, _, notices = measure(simulator, "--calibration", path, "--stop-ghz", 2.1)
    assert status == 2 and "outside the calibration" in notices


def test_a_nanovna_is_calibrated_on_one_path_from_its_own_files(
    serve, measure, wavebench, tmp_path, monkeypatch
):
    def reciprocal(frequency):
        return network(frequency) * [[1, 0], [1, 1]] + network(frequency).swapaxes(1, 2) * [
            [0, 1],
            [0, 0],
        ]

    monkeypatch.chdir(tmp_path)
    simulator = serve("nanovna")
    simulator.set_corrected(False)
    devices = {name: standard_device(name) for name in (*STANDARDS, "thru")}
    devices |= {"raw": reciprocal, "turned": lambda f: reciprocal(f)[:, ::-1, ::-1]}
    for name, device in devices.items():
        simulator.present(device)
        assert measure(simulator, "-o", f"{name}.s2p")[0] == 0
    flags = [f"--{name}={name}.s2p" for name in (*STANDARDS, "thru")]
    assert "needs the one-path method" in wavebench("calibrate", "solt", *flags)[2]
    assert wavebench("calibrate", "one-path", *flags, "-o", "c.wbcal")[0] == 0
    assert (
        wavebench("show", "raw.s2p", "--calibration=c.wbcal", "--turned=turned.s2p", "-o", "a.s2p")[
            0
        ]
        == 0
    )
    assert np.abs(core.read_sweep("a.s2p").s - reciprocal(FREQUENCY)).max() < 1e-8


@posix_signals
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_measure_hands_back_when_told_to_end(serve, python, ending):
    begun = threading.Event()
    simulator = serve(device=lambda f: begun.set() or 0 * f)
    simulator.machine.time_scale = 1e6
    before = panel_state(simulator)
    child = python("-m", "app", "measure", simulator.address, "--points", 7, "--backend", "python")
    assert begun.wait(PATIENCE)
    child.send_signal(ending)
    assert child.communicate(timeout=PATIENCE) == ("", "") and child.returncode == 130
    assert panel_state(simulator) == before


def test_a_script_that_forgets_to_close_hands_back(serve, python):
    simulator = serve()
    before = panel_state(simulator)
    script = "import sys, instruments; instruments.connect(sys.argv[1], backend='python').sweep()"
    assert python("-c", script, simulator.address).wait(PATIENCE) == 0
    assert panel_state(simulator) == before


@posix_signals
def test_simulate_serves_its_case_until_told_to_end(python):
    path = ROOT / "resources" / "examples" / "holder.toml"
    child = python("-m", "app", "simulate", path, "--noise", 0)
    with instruments.connect(child.stdout.readline(), backend="python") as analyser:
        sweep = analyser.sweep()
    child.terminate()
    assert child.wait(PATIENCE) == 0 and "Traceback" not in child.stderr.read()
    solved = core.solve(core.load_case(path)).sweep
    assert sweep.simulated and np.array_equal(sweep.frequency_hz, solved.frequency_hz)
    assert np.abs(sweep.s - solved.s).max() < 1e-12


@pytest.mark.slow
def test_the_default_simulator_shows_the_example_chamber():
    with (
        instruments.simulate(noise=0) as simulator,
        instruments.connect(simulator.address, backend="python") as analyser,
    ):
        sweep = analyser.sweep()
    case = core.example_case("chamber")
    assert np.array_equal(sweep.frequency_hz, case.sweep.hertz)
    assert np.abs(core.fit(case, sweep).eps - case.sample.eps).max() < 1e-6


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--noise", "-1"], "noise"),
        (["--port", "70000"], "no port"),
        (["--dialect", "tektronix"], "unknown dialect"),
        (["--link", "gpib"], "unknown link"),
        (["--link", "vxi11", "--dialect", "nanovna"], "has no vxi11 link"),
        (["--fault-every", "-1"], "positive"),
        ([ROOT / "resources" / "examples" / "strip.toml"], "strip.toml: this strip case has no"),
    ],
)
def test_simulate_refuses_bad_input(wavebench, arguments, cause):
    status, output, notices = wavebench("simulate", *arguments)
    assert (status, output) == (2, "") and cause in notices


def test_a_port_in_use_is_reported(serve):
    with pytest.raises(core.InputError, match="in use"):
        serve(port=serve().port)


def test_help_loads_neither_visa_nor_numpy(python):
    script = "import sys, app.main; print({'numpy', 'pyvisa'} & set(sys.modules))"
    assert python("-c", script).communicate(timeout=PATIENCE)[0].strip() == "set()"
