"""Turns the caller's data into arrays that C can read, and never changes it.

Only types and shapes are checked here. The library checks the contents.
"""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from ._library import CSC, CSR, Matrix

Vector = NDArray[np.float64]
# A SciPy sparse matrix or array, or anything that NumPy takes for a matrix.
MatrixLike = Any


def real(name: str, value: object) -> Vector:
    """Return value as contiguous float64, without a copy if it is that."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries")
    try:
        array = np.asarray(value)
        if value is not None and array.dtype.kind in "biufO":
            return np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(
            f"{name} is not an array of real numbers: {error}") from None
    found = "None" if value is None else f"of dtype {array.dtype}"
    raise ValueError(f"{name} is {found}, want real numbers")


def vector(name: str, value: Any, n: int | None) -> Vector:
    """Return value, which may also be a row or a column, with n entries.

    If n is None, any number will do.
    """
    if scipy.sparse.issparse(value) and (value.ndim == 1 or 1 in value.shape):
        value = value.toarray()
    array = real(name, value)
    size = array.size if n is None else n
    if array.shape == (size,):
        return array
    if array.size == size and array.shape in [(), (size, 1), (1, size)]:
        return array.reshape(size)
    want = "a vector" if n is None else (n,)
    raise ValueError(f"{name} has shape {array.shape}, want {want}")


def filled(name: str, value: ArrayLike | None, n: int) -> Vector | None:
    """Return a vector that may be left out, or given as one number for all."""
    if value is None:
        return None
    if not scipy.sparse.issparse(value):
        value = real(name, value)
        if value.ndim == 0:
            return np.full(n, value)
    return vector(name, value, n)


def address(array: NDArray[Any] | None) -> int | None:
    """The caller keeps the array alive for as long as it uses the address."""
    return None if array is None else array.ctypes.data


def matrix(name: str, value: MatrixLike, n: int | None) -> tuple[Matrix, int]:
    """Return a square matrix and its order, which must be n unless None."""
    sparse = scipy.sparse.issparse(value)
    if not sparse:
        value = real(name, value)
        if value.size == 1:
            value = value.reshape(1, 1)
    shape = value.shape
    if len(shape) != 2 or shape[0] != shape[1] or n not in (None, shape[0]):
        want = "a square matrix" if n is None else (n, n)
        raise ValueError(f"{name} has shape {shape}, want {want}")
    order = int(shape[0])
    if sparse:
        return _from_sparse(name, value, order), order
    rows, columns = value.nonzero()
    starts = rows.searchsorted(np.arange(order + 1))
    return _describe(CSR, starts, columns, value[rows, columns]), order


def _from_sparse(name: str, m: MatrixLike, n: int) -> Matrix:
    # SciPy's astype and sum_duplicates would sort the caller's arrays.
    if m.format not in ("csr", "csc"):
        m = m.tocsr()
    starts, indices, values = m.indptr, m.indices, real(name, m.data)
    if (starts.shape != (n + 1,) or indices.ndim != 1 or values.ndim != 1
            or starts[n] > min(indices.size, values.size)):
        raise ValueError(
            f"{name} is malformed: its indptr, indices and data do not fit")
    return _describe(CSR if m.format == "csr" else CSC,
                     starts, indices, values)


def _describe(layout: int, starts: NDArray[Any], indices: NDArray[Any],
              values: Vector) -> Matrix:
    narrow = starts.dtype == indices.dtype == np.int32
    dtype = np.int32 if narrow else np.int64
    starts = np.require(starts, dtype, ["C", "A"])
    indices = np.require(indices, dtype, ["C", "A"])
    m = Matrix(layout, starts.itemsize, 0, starts[-1],
               address(starts), address(indices), address(values))
    m.owners = (starts, indices, values)
    return m
