import pytest

from core.files.cases import example_case
from tests.instruments.conftest import cleanup, serve  # noqa: F401
from tests.ui.fixtures import PATIENCE_MS


@pytest.fixture
def until(gui):
    return lambda condition: gui.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)


@pytest.fixture
def connection(window):
    """The window's bench, which also lists the `captures`, `notices` and `failures` it sent."""
    from ui.analyser.connection import Connection

    connection = window.workspace.service(Connection)
    connection.captures, connection.notices, connection.failures = [], [], []
    connection.swept.connect(connection.captures.append)
    connection.noticed.connect(connection.notices.append)
    connection.failed.connect(connection.failures.append)
    return connection


@pytest.fixture
def next_capture(connection, until):
    def next_capture():
        seen = len(connection.captures)
        until(lambda: connection.captures[seen:] or connection.failures)
        assert not connection.failures
        return connection.captures[seen]

    return next_capture


@pytest.fixture
def case():
    """A one-port fixture that is quick to build."""
    return example_case("holder-shorted").changed({"sweep.points": 41})
