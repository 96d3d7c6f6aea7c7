"""The LU factorisation of a large complex matrix, in place, with progress and cancelling.

LAPACK's own driver would run for minutes without a word. This is its blocked algorithm, step by
step. SciPy's wrappers would copy each submatrix, so the routines are called by their addresses,
which also frees the interpreter while they run.
"""

import ctypes
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache

import numpy as np
from numba.extending import get_cython_function_address

from core.arrays import ComplexArray
from core.numerics.blas import single_threaded_blas
from core.numerics.parallel import blocks
from core.progress import Progress, silent

_PANEL = 256
_WORTH_THREADS = 600
_PRODUCTS_BETWEEN_REPORTS = 1_500_000_000  # a few tenths of a second
_ONE, _MINUS_ONE = np.array([1 + 0j]), np.array([-1 + 0j])


@cache
def _routine(name: str, arguments: int) -> Callable[..., None]:
    library = "cython_blas" if name in ("zgemm", "ztrsm") else "cython_lapack"
    address = get_cython_function_address(f"scipy.linalg.{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def _call(name: str, *arguments: np.ndarray | int | bytes) -> None:
    """Call a Fortran routine. An array stands for the address of its first element."""

    def reference(argument: np.ndarray | int | bytes) -> object:
        if isinstance(argument, np.ndarray):
            return argument.ctypes.data
        return argument if isinstance(argument, bytes) else ctypes.byref(ctypes.c_int(argument))

    _routine(name, len(arguments))(*map(reference, arguments))


class DenseLU:
    """The factors of a square matrix, which they overwrite. Any thread may call `solve`."""

    def __init__(
        self, matrix: ComplexArray, progress: Progress = silent, text: str = "Factorising"
    ) -> None:
        size = len(matrix)
        if matrix.shape != (size, size) or matrix.dtype != complex or not matrix.flags.forc:
            raise ValueError("the matrix must be square, complex and contiguous")
        self._transposed = not matrix.flags.f_contiguous
        self._factors = matrix.T if self._transposed else matrix
        self._pivots = np.empty(size, np.intc)
        self._threads = single_threaded_blas if size < _WORTH_THREADS else nullcontext
        with self._threads():
            self._factor(progress, text)

    def solve(self, sides: ComplexArray) -> ComplexArray:
        """The solution for a right-hand side of shape (size,) or (size, columns)."""
        size = len(self._pivots)
        if len(sides) != size:
            raise ValueError(f"{len(sides)} rows do not fit a matrix of order {size}")
        solution = np.array(sides, complex, order="F")
        form, columns = b"T" if self._transposed else b"N", solution.size // size
        factors = (self._factors, size, self._pivots)
        with self._threads():
            _call("zgetrs", form, size, columns, *factors, solution, size, 0)
        return solution

    def _factor(self, progress: Progress, text: str) -> None:
        size = len(self._pivots)
        for panel in blocks(size, _PANEL):
            left, height = (size - panel.start) ** 3, size - panel.stop
            progress(1 - left / size**3, text)
            self._factor_panel(panel)
            for part in blocks(height, max(_PRODUCTS_BETWEEN_REPORTS // (size * _PANEL), _PANEL)):
                self._update(panel, slice(panel.stop + part.start, panel.stop + part.stop))
                progress(1 - (left - (left - height**3) * part.stop / height) / size**3, text)

    def _factor_panel(self, panel: slice) -> None:
        size, width = len(self._pivots), panel.stop - panel.start
        corner = self._factors[panel.start :, panel]
        _call("zgetrf", len(corner), width, corner, size, self._pivots[panel], 0)
        self._pivots[panel] += panel.start
        self._swap_rows(panel, slice(0, panel.start))

    def _swap_rows(self, panel: slice, columns: slice) -> None:
        first, count = self._factors[:, columns], columns.stop - columns.start
        _call("zlaswp", count, first, len(first), panel.start + 1, panel.stop, self._pivots, 1)

    def _update(self, panel: slice, columns: slice) -> None:
        """Eliminate the panel's unknowns from these columns to its right."""
        self._swap_rows(panel, columns)
        a, size = self._factors, len(self._pivots)
        top, lower, rest = a[panel, columns], a[panel.stop :, panel], a[panel.stop :, columns]
        _call("ztrsm", b"L", b"L", b"N", b"U", *top.shape, _ONE, a[panel, panel], size, top, size)
        product = (*rest.shape, len(top), _MINUS_ONE, lower, size, top, size)
        _call("zgemm", b"N", b"N", *product, _ONE, rest, size)
