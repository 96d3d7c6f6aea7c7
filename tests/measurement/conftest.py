import pytest

from core import example_case
from core.workflows.fitting import make_fixture


@pytest.fixture(scope="session")
def chamber():
    """The example chamber, whose model up to 3 GHz is built once."""
    return make_fixture(example_case("chamber"))
