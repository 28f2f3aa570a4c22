"""Puts pandas objects in the order of the variables, by their labels."""

import sys
import warnings
from typing import Any


class Labels:
    """Those of the variables, which the first argument with any gives them.

    The rules are those of ncpsolve's tables. Labels are compared as text,
    since read_csv gives numbers to the rows and strings to the columns.
    """

    def __init__(self) -> None:
        self._index: Any = None
        self._owner = ""

    def adopt(self, name: str, value: Any) -> None:
        """Take the labels of a vector, in the order in which they stand."""
        index = _index_of(value)
        if index is not None:
            self._index, self._owner = index, name

    def names(self, places: list[int]) -> list[str]:
        """Return the labels of these variables as text, or x[0] and so on."""
        if self._index is None:
            return [f"x[{place}]" for place in places]
        return _text(self._index.take(places))

    def vector(self, name: str, value: Any) -> Any:
        index = _index_of(value)
        order = None if index is None else self._order(name, index)
        if order is None:
            return value
        return value.take(order, axis=0 if index is value.index else 1)

    def matrix(self, name: str, value: Any) -> Any:
        if not _is(value, "DataFrame") or value.shape[0] != value.shape[1]:
            return value
        if self._index is None and _text(value.index) == _text(value.columns):
            self._index, self._owner = value.index, f"{name}'s rows"
        for axis, part in enumerate(["rows", "columns"]):
            order = self._order(f"{name}'s {part}", value.axes[axis])
            if order is not None:
                value = value.take(order, axis=axis)
        return value

    def _order(self, name: str, index: Any) -> list[int] | None:
        """Return the entry of each variable, or None to go by position."""
        known = self._index
        if known is not None and (
                len(index) != len(known) or index.equals(known)):
            return None  # A wrong length has its own error.
        given = _text(index)
        counted = _counting_order(given)
        if known is None:
            self._index = index if counted is None else index.take(counted)
            self._owner = name
            return counted
        ours = _text(known)
        our_count = _counting_order(ours)
        if counted is not None and our_count is not None:
            # Counting from 0 and from 1 is the same.
            return [entry for _, entry in sorted(zip(our_count, counted))]
        if given == ours:
            return None
        if set(given).isdisjoint(ours):
            warnings.warn(
                f"the labels of {name}, such as {given[0]!r}, are none of "
                f"those of {self._owner}, such as {ours[0]!r}, so they go "
                "by position", stacklevel=2)
            if our_count == list(range(len(ours))):
                self._index, self._owner = index, name
            return None
        return self._match(name, given, ours)

    def _match(self, name: str, given: list[str],
               ours: list[str]) -> list[int]:
        entries = dict.fromkeys(ours, -1)
        for k, label in enumerate(given):
            if label not in entries:
                raise ValueError(
                    f"the label {label!r} of {name} is none of those of "
                    f"{self._owner}, although others are")
            if entries[label] >= 0:
                raise ValueError(
                    f"the label {label!r} occurs twice in {name}, so it "
                    f"cannot be matched to {self._owner}")
            entries[label] = k
        return list(entries.values())


def _is(value: object, kind: str) -> bool:
    """Whoever has a pandas object has imported pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, kind))


def _index_of(value: Any) -> Any:
    """Return the labels of a Series, or of a single column or row."""
    if _is(value, "DataFrame") and 1 in value.shape:
        return value.index if value.shape[1] == 1 else value.columns
    return value.index if _is(value, "Series") else None


def _text(index: Any) -> list[str]:
    # Dates lose a time of midnight, as they do in a file.
    labels = index.astype(str) if index.dtype.kind == "M" else index
    return [str(label) for label in labels]


def _counting_order(labels: list[str]) -> list[int] | None:
    """Return where each number stands, if they count from 0 or from 1."""
    places = {label: k for k, label in enumerate(labels)}
    first = 0 if "0" in places else 1
    numbers = [str(first + k) for k in range(len(labels))]
    if not all(number in places for number in numbers):
        return None
    return [places[number] for number in numbers]
