import pytest

import core


@pytest.fixture(scope="session")
def slab_case():
    """`slab_case(gigahertz, gap, width, length, eps, tan_delta, **solver)` in WR-90."""

    def make(gigahertz, gap, width, length, eps, tan_delta=0.0, **solver):
        slab = {"gap_mm": gap, "width_mm": width, "length_mm": length}
        sweep = {"frequencies_ghz": [float(one) for one in gigahertz]}
        tables = {"kind": "slab", "guide": {"standard": "WR-90"}, "sweep": sweep, "solver": solver}
        return core.make_case(tables | {"slab": slab | {"eps": eps, "tan_delta": tan_delta}})

    return make
