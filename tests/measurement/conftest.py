import numpy as np
import pytest

from core import example_case
from core.problems import make_fixture


@pytest.fixture(scope="session")
def chamber():
    """The example chamber, whose model up to 3 GHz is built once."""
    fixture = make_fixture(example_case("chamber"))
    fixture.prepare(np.array([3e9]))
    return fixture
