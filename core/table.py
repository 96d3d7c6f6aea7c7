"""Named columns: the form in which any result is printed or exported."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True)
class Table:
    """Columns of equal length, of real numbers or text, under lines of remarks."""

    columns: Mapping[str, NDArray[Any]]
    remarks: tuple[str, ...] = ()


def complex_columns(name: str, values: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """The two columns `name_re` and `name_im`."""
    return {f"{name}_re": values.real, f"{name}_im": values.imag}
