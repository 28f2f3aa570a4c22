"""Runs the caller's code from within the library, and brings out what it
raises. ctypes would print an exception and drop it.
"""

import ctypes
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _library
from ._arrays import MatrixLike, Vector

Fun = Callable[[Vector], ArrayLike]
Jac = Callable[[Vector], MatrixLike]


class Callbacks:
    """What the user pointer of one solver stands for."""

    fun: Fun
    jac: Jac

    def __init__(self, handle: int) -> None:
        self.handle = handle
        self.verbose = False
        # The latest Jacobian, which the library reads after the callback.
        self.jacobian: _library.Matrix | None = None
        self.raised: list[BaseException] = []

    def abort(self, error: BaseException) -> None:
        self.raised.append(error)
        _library.load().sparsencp_cancel(self.handle)

    def run(self, function: Callable[..., int], *arguments: object) -> int:
        """Make a long call, and raise what a callback or a signal did."""
        # Only the main thread runs the handlers of signals.
        main = threading.current_thread() is threading.main_thread()
        _library.load().sparsencp_set_monitor(
            self.handle, monitor if main or self.verbose else None, self)
        try:
            if main:
                _hook.install(self)
            code = function(self.handle, *arguments)
            if self.raised:
                raise self.raised[0]
            return code
        finally:
            if main:
                _hook.release(self)
            self.raised.clear()
            self.jacobian = None


class _Hook:
    """Stands in for sys.unraisablehook while the main thread is in a call.

    A signal that came while Go worked is raised on entering a callback,
    where no try can catch it. ctypes hands it to this hook.
    """

    def __init__(self) -> None:
        self.outer = sys.unraisablehook
        # Coroutines may end their calls in any order.
        self.users: set[Callbacks] = set()

    def __call__(self, lost: Any) -> None:
        entry = lost.exc_traceback
        ours = entry and entry.tb_frame.f_globals is globals()
        user = entry.tb_frame.f_locals.get("user") if ours else None
        if isinstance(user, Callbacks):
            user.abort(lost.exc_value)
        else:
            self.outer(lost)

    def install(self, user: Callbacks) -> None:
        if not self.users and sys.unraisablehook is not self:
            self.outer, sys.unraisablehook = sys.unraisablehook, self
        self.users.add(user)

    def release(self, user: Callbacks) -> None:
        self.users.discard(user)
        if not self.users and sys.unraisablehook is self:
            sys.unraisablehook = self.outer


_hook = _Hook()


def _copy_of(x: int, n: int) -> Vector:
    """The caller's function may keep its argument, or change it."""
    copy = np.empty(n)
    ctypes.memmove(copy.ctypes.data, x, copy.nbytes)
    return copy


def _evaluate(user: Callbacks, n: int, x: int, f: int) -> int:
    try:
        value = _arrays.vector("fun(x)", user.fun(_copy_of(x, n)), n)
        ctypes.memmove(f, value.ctypes.data, value.nbytes)
    except BaseException as error:
        user.abort(error)
    return 0


def _differentiate(user: Callbacks, n: int, x: int, out: Any) -> int:
    try:
        value = user.jac(_copy_of(x, n))
        user.jacobian, _ = _arrays.matrix("jac(x)", value, n)
        out[0] = user.jacobian
    except BaseException as error:
        user.abort(error)
    return 0


def _show(user: Callbacks, text: bytes) -> None:
    """Show the log. Merely being called lets Python handle its signals."""
    try:
        if text:
            print(text.decode(errors="replace"), end="", flush=True)
    except BaseException as error:
        user.abort(error)


function = _library.Function(_evaluate)
jacobian = _library.Jacobian(_differentiate)
monitor = _library.Monitor(_show)
