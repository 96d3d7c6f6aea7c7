import numpy as np
import pytest

import core

BLOCK = core.example_case("slab")
JUNCTION = BLOCK.changed({"slab.length_mm": None})


@pytest.mark.parametrize(
    ("case", "changes", "key", "words"),
    [
        (BLOCK, {"slab.gap_mm": 17.0}, "slab.gap_mm", "outside the guide.*at most 16.06 mm"),
        (BLOCK, {"slab.width_mm": 23.0}, "slab.width_mm", "outside the guide"),
        (BLOCK, {"slab.gap_mm": -1.0}, "slab.gap_mm", "at least 0"),
        (BLOCK, {"slab.length_mm": 1e-9}, "slab.length_mm", "too thin"),
        (BLOCK, {"slab.length_mm": 1e4}, "slab.length_mm", "too long"),
        (BLOCK, {"slab.eps": None}, "slab.eps", "no eps"),
        (BLOCK, {"slab.eps": 1e5}, "sweep", "the limit is 150"),
        (BLOCK, {"sweep": None}, "sweep", "needs a .sweep"),
        (BLOCK, {"sweep.start_ghz": 6.0}, "sweep.start_ghz", "cut-off of 6.557"),
        (BLOCK, {"solver.system": "first_kind"}, "solver.system", "for the junction"),
        (JUNCTION, {"sweep.start_ghz": 1.0}, "sweep.start_ghz", "cut-off of the loaded"),
        (JUNCTION, {"slab.after_mm": 1.0}, "slab.after_mm", "reference plane"),
        (JUNCTION, {"slab.eps": 900.0, "sweep.points": 200_001}, "sweep", "use at most"),
    ],
)
def test_bad_cases_are_refused_at_their_key(case, changes, key, words):
    with pytest.raises(core.InputError, match=words) as refusal:
        core.solve(case.changed(changes))
    assert refusal.value.key == key


@pytest.mark.parametrize("seed", range(24))
def test_awkward_cases_give_finite_passive_answers(slab_case, seed):
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    width, cutoff = pick(22.86, 22.8599999, 3e-5, 0.05, 11.43), BLOCK.guide.cutoff_hz / 1e9
    length = pick(None, 3e-5, 1.0, 40.0)
    lowest = [1 + 1e-12, 1.01] if length else [1.2]
    case = slab_case(
        cutoff * np.array(pick(lowest, [2.0, 1.99], [3.0], [1.5] * 41)),
        (22.86 - width) * pick(0, 0.5, 1, 1e-12),
        width,
        length,
        pick(1.0, 1 + 1e-12, 2.0, 20.0),
        pick(0.0, 1e-300, 0.02, 3.0 if length else 0.3),
        tolerance=1e-3,
    )
    result = core.solve(case)
    values = [column for name, column in result.table().columns.items() if name[-3:] == "_re"]
    assert np.isfinite(values).all()
    assert result.error_estimate <= 1e-3
    if case.slab.length_mm:
        assert np.linalg.norm(result.sweep.s, 2, axis=(1, 2)).max() < 1 + 1e-6


def test_a_dispersive_preset_is_followed_through_a_sweep():
    from core.materials.presets import presets

    name = next(name for name, material in presets().items() if material.model.name != "constant")
    case = BLOCK.changed({"slab.eps": None, "slab.tan_delta": None, "slab.material": name})
    alone = core.solve(case.changed({"sweep": {"frequencies_ghz": [12.4]}})).sweep.s[0]
    assert core.solve(case).sweep.s[-1] == pytest.approx(alone, abs=2e-6)


def test_a_solve_reports_progress_and_can_be_cancelled():
    fractions = []
    core.solve(BLOCK, lambda fraction, text: fractions.append(fraction))
    assert fractions[-1] > 0.9
    assert 0 <= min(fractions) <= max(fractions) <= 1

    def stop(fraction, text):
        if fraction > 0.8:
            raise core.Cancelled

    with pytest.raises(core.Cancelled):
        core.solve(BLOCK, stop)


def test_the_command_prints_the_resonances(wavebench, tmp_path):
    core.save_case(BLOCK.changed({"sweep.points": 3}), path := tmp_path / "block.toml")
    status, output, _ = wavebench("solve", path, "--table", "resonances")
    rows = [line.split(",") for line in output.splitlines() if not line.startswith("#")]
    assert status == 0
    assert rows[0] == ["frequency_hz", "q", "q_radiation", "parity", "mode", "trapped", "error"]
    assert [row[3:6] for row in rows[1:]] == [
        ["even", "2", "1"],
        ["even", "1", "0"],
        ["odd", "2", "1"],
    ]
