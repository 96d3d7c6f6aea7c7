"""What a solve is expected to take. Each problem's `cost` module has `estimate_cost(case)`."""

from typing import NamedTuple


class Cost(NamedTuple):
    """A rough estimate, for two cores. Zero memory means too little to mention."""

    seconds: float
    memory_bytes: float = 0
