"""sparsencp.h and two private names of handle.h, as ctypes sees them."""

import ctypes
import functools
from ctypes import c_char_p, c_double, c_int, c_int64, c_void_p, py_object
from pathlib import Path

OK, UNSOLVED, BAD_INPUT, ERROR, DEGENERATE = range(5)
CSR, CSC = 1, 2


class Matrix(ctypes.Structure):
    _fields_ = [
        ("layout", c_int), ("index_size", c_int), ("index_base", c_int),
        ("nonzeros", c_int64),
        ("starts", c_void_p), ("indices", c_void_p), ("values", c_void_p),
    ]
    # The arrays that it points into.
    owners: tuple[object, ...]


MatrixPointer = ctypes.POINTER(Matrix)

# Here the user pointer is always the address of a Python object.
Function = ctypes.CFUNCTYPE(c_int, py_object, c_int64, c_void_p, c_void_p)
Jacobian = ctypes.CFUNCTYPE(c_int, py_object, c_int64, c_void_p, MatrixPointer)
Monitor = ctypes.CFUNCTYPE(None, py_object, c_char_p)


@functools.cache
def load() -> ctypes.CDLL:
    """Return the library, whose calls release the GIL.

    Loading starts Go's threads, which do not survive fork. So it waits for
    the first problem: a process that has only imported the package may fork.
    """
    library = ctypes.CDLL(str(Path(__file__).with_name("libsparsencp.so")))

    def declare(name: str, result: type | None, *arguments: type) -> None:
        function = getattr(library, "sparsencp_" + name)
        function.restype, function.argtypes = result, arguments

    solver = vector = pointer = c_void_p
    declare("new", solver)
    declare("free", None, solver)
    declare("set_option", c_int, solver, c_char_p, c_char_p)
    declare("set_monitor", c_int, solver, pointer, py_object)
    declare("set_linear", c_int, solver, c_int64, MatrixPointer, vector)
    declare("set_nonlinear", c_int, solver, c_int64, pointer, pointer,
            MatrixPointer, py_object)
    declare("set_matrix", c_int, solver, MatrixPointer)
    declare("set_q", c_int, solver, vector)
    declare("set_bounds", c_int, solver, vector, vector)
    declare("set_start", c_int, solver, vector)
    declare("solve", c_int, solver, vector)
    declare("cancel", None, solver)
    declare("status", c_char_p, solver)
    declare("residual", c_double, solver)
    declare("iterations", c_int64, solver)
    declare("conflict", c_int64, solver, pointer, vector, vector)
    declare("message", c_char_p, solver)
    declare("derivative", c_int, solver, MatrixPointer, *[vector] * 4)
    declare("gradient", c_int, solver, *[vector] * 4)
    library.ncp_name_matrices.restype = None
    library.ncp_name_matrices.argtypes = [solver, c_char_p, c_char_p]
    return library


def forked() -> bool:
    """Return whether this process was forked after the library was loaded."""
    return bool(c_int.in_dll(load(), "ncp_forked").value)
