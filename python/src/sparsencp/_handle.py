"""Owns one sparsencp_solver, and turns its codes into exceptions."""

import threading
import weakref
from collections.abc import Mapping

from . import _library
from ._callbacks import Callbacks


class Handle:
    def __init__(self) -> None:
        self.library = _library.load()
        self.pointer: int = self.library.sparsencp_new()
        if not self.pointer:
            self.check(_library.ERROR)
        self.callbacks = Callbacks(self.pointer)
        self._lock = threading.Lock()
        self.free = weakref.finalize(
            self, self.library.sparsencp_free, self.pointer)
        # Other exit handlers may still solve. The stubs lack this setter.
        setattr(self.free, "atexit", False)

    def alone(self) -> threading.Lock:
        """Return the lock to hold from a call until its outcome is read."""
        if self._lock.locked():
            raise RuntimeError(
                "the Solver is in use: it serves one call at a time")
        return self._lock

    def message(self) -> str:
        text: bytes = self.library.sparsencp_message(self.pointer)
        return text.decode(errors="replace")

    def check(self, code: int) -> int:
        """Raise bad input or an error, and return any other code."""
        if code not in (_library.BAD_INPUT, _library.ERROR):
            return code
        message = self.message()
        if code == _library.BAD_INPUT:
            raise ValueError(message)
        if _library.forked():
            message += (": start processes with multiprocessing.get_context("
                        "'spawn'), or fork before the first problem is set")
        raise RuntimeError(message)

    def set(self, what: str, *arguments: object) -> None:
        """Call sparsencp_set_WHAT."""
        setter = getattr(self.library, "sparsencp_set_" + what)
        with self.alone():
            self.check(setter(self.pointer, *arguments))

    def set_options(self, options: Mapping[str, object]) -> None:
        given = {"max_iter" if name == "maxiter" else name: value
                 for name, value in options.items()}
        if len(given) < len(options):
            raise ValueError("maxiter and max_iter are one option: give one")
        parameters = given.pop("opt", None)
        if not isinstance(parameters, Mapping | None):
            raise ValueError("opt must be a dict, such as {'theta': 1}")
        pairs = [(name, str(v)) for name, v in given.items() if v is not None]
        # The parameters go last, when their method is known.
        pairs += [("opt", f"{k}={v}") for k, v in (parameters or {}).items()]
        for name, value in pairs:
            self.set("option", _encode(name), _encode(value))
        self.callbacks.verbose = bool(given.get("verbose"))


def _encode(text: str) -> bytes:
    """Escape what C would cut short, so that the library refuses it."""
    return text.encode("unicode_escape")
