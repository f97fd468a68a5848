"""Recursion that is not bounded by Python's stack."""

from collections.abc import Generator
from typing import Any, TypeAlias, TypeVar

T = TypeVar("T")
Recursion: TypeAlias = Generator[Any, Any, T]


def unwind(call: Recursion[T]) -> T:
    """Run a generator in which `result = yield other(...)` stands for a recursive call."""
    stack: list[Recursion[Any]] = [call]
    result: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as finished:
            stack.pop()
            result = finished.value
    return result
