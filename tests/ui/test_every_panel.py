import pytest

from core.files.project import load_project
from tests.ui.fixtures import PATIENCE_MS
from tests.ui.monkey import Monkey
from ui.frame.manual import pages
from ui.panels.solver import SolverPanel
from ui.register import PANELS
from ui.theme import icon

KINDS = [*PANELS, "toy"]
RUNS = [(0, 25), *(pytest.param(seed, 300, marks=pytest.mark.slow) for seed in (1, 2))]


@pytest.mark.parametrize("kind", PANELS)
def test_has_an_icon_and_a_page_in_the_manual(gui, kind):
    assert not icon(kind).pixmap(20).isNull() and kind in pages()


@pytest.mark.parametrize(("seed", "moves"), RUNS)
@pytest.mark.parametrize("kind", KINDS)
def test_survives_random_use(
    toy_problem, open_panel, window, gui, settle, tmp_path, kind, seed, moves
):
    panel = open_panel(kind)
    assert panel.drawing.shapes and not panel.notices.messages("error")
    assert not window.projects.dirty
    monkey = Monkey(panel, seed)
    for move in range(moves):
        monkey.act()
        if move % 5 == 4:
            monkey.pause()
        if isinstance(panel, SolverPanel) and not panel.is_current:
            assert next(iter(panel.views.values())).stale_overlay.reason, (
                "an old result looks current"
            )
        assert window.minimumSizeHint().width() <= 1366 and window.minimumSizeHint().height() <= 700

    window.workspace.status.cancel_jobs()
    panel.form.set_case(panel.presets[kind])
    if isinstance(panel, SolverPanel):
        panel.solve_now()
        settle()
        assert panel.is_current and not panel.notices.messages("error")
    window.projects.save_to(tmp_path / "work.wavebench")
    gui.waitUntil(lambda: window.projects.path is not None, timeout=PATIENCE_MS)
    assert load_project(window.projects.path).panels[kind].case == panel.case
