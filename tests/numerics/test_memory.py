import pytest

from core.errors import InputError
from core.numerics import memory


def test_refusal_names_the_need_the_supply_and_the_cure(monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 340e6)
    memory.require_memory(339e6, "use less")
    with pytest.raises(InputError, match=r"needs 2\.8 GB .* 340 MB is free; use less") as caught:
        memory.require_memory(2.8e9, "use less", "strip.width")
    assert caught.value.key == "strip.width"


@pytest.mark.parametrize(("limit", "limited"), [("1000", True), ("max", False)])
def test_a_containers_limit_counts(monkeypatch, tmp_path, limit, limited):
    (tmp_path / "memory.max").write_text(f"{limit}\n", encoding="ascii")
    monkeypatch.setattr(memory, "_CONTROL_GROUP", tmp_path)
    assert (memory.free_bytes() == 0) == limited
