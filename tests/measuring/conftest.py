import numpy as np
import pytest

from core import Sweep, example_case, write_sweep
from core.workflows.fitting import make_fixture
from tests.ui.fixtures import PATIENCE_MS


@pytest.fixture
def panel(open_panel):
    return open_panel("chamber")


@pytest.fixture
def until(gui):
    return lambda condition: gui.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)


@pytest.fixture
def reads(until):
    """`reads(panel, 3.5)` waits until the large read-out shows that ε′, and is not stale."""

    def reads(panel, eps):
        def shown():
            text = panel.readout.figures["ε′"].split()[0]
            return (
                not panel.stale_overlay.reason
                and text != "—"
                and abs(float(text) / eps - 1) < 0.004
            )

        until(shown)

    return reads


@pytest.fixture(scope="session")
def sweep_of():
    """The S11 of a sample of the example's size, posing as a measurement."""
    fixture, frequency = make_fixture(example_case("chamber")), np.linspace(0.1e9, 3e9, 59)
    return lambda eps: Sweep(
        frequency, fixture.scattering(frequency, np.full(59, eps * (1 - 0.02j)))
    )


@pytest.fixture
def data_file(sweep_of, tmp_path):
    return lambda name, eps: write_sweep(sweep_of(eps), tmp_path / name)
