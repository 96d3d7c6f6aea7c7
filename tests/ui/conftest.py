import pytest

from tests.ui import toy


@pytest.fixture
def toy_problem(monkeypatch):
    toy.register(monkeypatch)
    yield toy
    toy.gate.set()


@pytest.fixture
def panel(toy_problem, open_panel):
    return open_panel("toy")
