import pytest

from core.files.cases import example_case
from tests.instruments.conftest import cleanup, serve  # noqa: F401
from tests.ui.fixtures import PATIENCE_MS


@pytest.fixture
def until(gui):
    return lambda condition: gui.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)


@pytest.fixture
def bench(window):
    """The window's bench, which also lists the `captures`, `notices` and `failures` it sent."""
    from ui.analyser.connection import Bench

    bench = window.workspace.service(Bench)
    bench.captures, bench.notices, bench.failures = [], [], []
    bench.swept.connect(bench.captures.append)
    bench.noticed.connect(bench.notices.append)
    bench.failed.connect(bench.failures.append)
    return bench


@pytest.fixture
def next_capture(bench, until):
    def next_capture():
        seen = len(bench.captures)
        until(lambda: bench.captures[seen:] or bench.failures)
        assert not bench.failures
        return bench.captures[seen]

    return next_capture


@pytest.fixture
def case():
    """A one-port fixture that is quick to build."""
    return example_case("holder-shorted").changed({"sweep.points": 41})
