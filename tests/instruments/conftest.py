from contextlib import ExitStack
from dataclasses import replace

import pytest

from instruments.acquisition import Acquisition
from instruments.analyser import Analyser
from instruments.backends import resource_manager
from instruments.link import Link
from instruments.simulator import server
from tests.instruments.rig import FREQUENCY, PATIENCE, network


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture(autouse=True)
def brief_silences(monkeypatch):
    """On a socket a later reply still counts, and the other links are given longer."""
    monkeypatch.setattr("instruments.dialects.dialogue._GLANCE", 0.002)
    monkeypatch.setattr("instruments.dialects.dialogue._PROBE_TIMEOUT", 0.5)
    monkeypatch.setattr("instruments.link._SLICE", 0.02)


@pytest.fixture
def serve(cleanup, monkeypatch):
    """Starts an exact, instant simulator. `commands` edits its table: None removes a header."""

    def serve(dialect="ena", device=network, *, identity=None, commands=None, **options):
        hardware, table = server.MODELS[dialect]
        table = {header: kind for header, kind in {**table, **(commands or {})}.items() if kind}
        hardware = replace(hardware, identity=identity or hardware.identity)
        options = {"frequency": FREQUENCY, "noise": 0, "seed": 1} | options
        with monkeypatch.context() as patch:
            patch.setitem(server.MODELS, dialect, (hardware, table))
            simulator = server.Simulator(device, dialect=dialect, **options)
        simulator.machine.time_scale = 0
        return cleanup.enter_context(simulator)

    return serve


@pytest.fixture
def notices():
    return []


def silent_dialect(simulator):
    """The dialect of a model that would be recognised only after a time-out."""
    hardware = simulator.machine.hardware
    if hardware.language == "registers":
        return "nanovna-v2"
    return "hp8753" if "8720B" in hardware.identity else None


def connect_patiently(link, *arguments):
    """Connecting is not tried twice, so a short time-out begins only once connected."""
    timeout, link.timeout = link.timeout, 20
    analyser = Analyser(link, *arguments)
    link.timeout = timeout
    return analyser


@pytest.fixture
def attach(cleanup, notices):
    """Connects our driver to a simulator, or to an address."""

    def attach(target, dialect=None, timeout=20, traffic=None):
        link = Link(getattr(target, "address", target), "python", timeout, traffic)
        if not isinstance(target, str):
            dialect = dialect or silent_dialect(target)
        connect = Analyser if isinstance(target, str) else connect_patiently
        return cleanup.enter_context(connect(link, dialect, notices.append))

    return attach


@pytest.fixture
def acquire(cleanup, monkeypatch):
    monkeypatch.setattr("instruments.acquisition.Analyser", connect_patiently)

    def acquire(simulator, witness, **options):
        options.setdefault("dialect", silent_dialect(simulator))
        acquisition = Acquisition(simulator.address, witness.listener, backend="python", **options)
        cleanup.callback(acquisition.join, PATIENCE)
        cleanup.callback(acquisition.close)
        return acquisition

    return acquire


@pytest.fixture
def raw(cleanup):
    """Opens a simulator with bare PyVISA, as somebody else's script would."""

    def raw(simulator, read_termination="\n", write_termination="\n"):
        resource = resource_manager("python").open_resource(
            simulator.address,
            read_termination=read_termination,
            write_termination=write_termination,
            timeout=20_000,
        )
        cleanup.callback(resource.close)
        return resource

    return raw
