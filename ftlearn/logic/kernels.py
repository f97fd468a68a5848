"""The compiled loops behind decision diagrams.

A node is a row (level, low, high). Rows 0 and 1 are the terminals, and children precede their
parents. Binary and zero-suppressed diagrams differ only in which nodes they leave out.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftlearn.kernels.bits import inlined_kernel, lean_kernel

Ints = NDArray[np.int32]

LEVEL, LOW, HIGH = range(3)
AND, OR, XOR, AND_NOT, MINIMAL, VARIABLE = range(6)
TERMINAL_LEVEL = 2**31 - 1
UNKNOWN = -1
# The entries of the `counters` array.
USED, WORK_LEFT = range(2)
# A stack frame is (f, g, level, low, stage); these are the stages.
AWAITS_LOW, AWAITS_FIRST_HIGH, AWAITS_HIGH = range(3)
# Arguments are widened to one type, so that each helper compiles once. `int` would not do it.
_widen: Any = np.int64


@lean_kernel
def _slot(a: int, b: int, c: int, size: int) -> int:
    mixed = a * 0x1E3779B97F4A7C15 + b * 0x42B2AE3D27D4EB4F + c * 0x165667B19E3779F9
    return (mixed >> 32) & (size - 1)


@inlined_kernel
def _node(nodes: Ints, unique: Ints, counters: np.ndarray, level: int, low: int, high: int) -> int:
    slot = _slot(level, low, high, len(unique))
    while unique[slot]:
        node = _widen(unique[slot])
        if nodes[node, LOW] == low and nodes[node, HIGH] == high and nodes[node, LEVEL] == level:
            return node
        slot = (slot + 1) & (len(unique) - 1)
    new = counters[USED]
    if new == len(nodes):
        return UNKNOWN
    counters[USED] += 1
    nodes[new, LEVEL], nodes[new, LOW], nodes[new, HIGH] = level, low, high
    unique[slot] = new
    return new


@lean_kernel
def _terminal_case(op: int, f: int, g: int) -> int:
    """The result where it takes no descent. For AND, OR and XOR, f ≤ g."""
    if op == AND:
        return f if f == 0 or f == g else g if f == 1 else UNKNOWN
    if op == OR:
        return f if f == 1 or f == g else g if f == 0 else UNKNOWN
    if op == XOR:
        return 0 if f == g else g if f == 0 else UNKNOWN
    if f == 0 or g == 1 or f == g:
        return 0
    return f if g == 0 or (op == MINIMAL and f == 1) else UNKNOWN


@inlined_kernel
def _apply(
    nodes: Ints,
    unique: Ints,
    cache: Ints,
    stack: Ints,
    counters: np.ndarray,
    op: int,
    f: int,
    g: int,
) -> int:
    """Combine two diagrams, or return UNKNOWN when the nodes or the allowed work run out.

    Under MINIMAL both are zero-suppressed families of minimal sets, and the result is the sets
    of f that hold no set of g (Rauzy 1993, "without").
    """
    depth = 0
    while True:
        if op == MINIMAL:
            while f > 1 and nodes[g, LEVEL] < nodes[f, LEVEL]:
                g = nodes[g, LOW]
        elif op != AND_NOT and f > g:
            f, g = g, f
        result = _terminal_case(op, f, g)
        if result == UNKNOWN:
            slot = _slot(op, f, g, len(cache))
            if cache[slot, 0] == f and cache[slot, 1] == g and cache[slot, 2] == op:
                result = cache[slot, 3]
        if result == UNKNOWN:
            counters[WORK_LEFT] -= 1
            if counters[WORK_LEFT] < 0:
                return UNKNOWN
            level = min(nodes[f, LEVEL], nodes[g, LEVEL])
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = f, g, level
            stack[depth, 4] = AWAITS_LOW
            depth += 1
            f = nodes[f, LOW] if nodes[f, LEVEL] == level else f
            g = nodes[g, LOW] if nodes[g, LEVEL] == level else g
            continue
        while depth and stack[depth - 1, 4] == AWAITS_HIGH:
            depth -= 1
            f, g, level, low = stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3]
            if result == (0 if op == MINIMAL else low):
                result = low
            else:
                result = _node(nodes, unique, counters, level, low, result)
                if result == UNKNOWN:
                    return UNKNOWN
            slot = _slot(op, f, g, len(cache))
            cache[slot, 0], cache[slot, 1], cache[slot, 2], cache[slot, 3] = f, g, op, result
        if not depth:
            return result
        top = depth - 1
        f, g, level, stage = stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 4]
        stack[top, 4] = AWAITS_HIGH
        if stage == AWAITS_FIRST_HIGH:
            f, g = result, nodes[g, LOW]
            continue
        stack[top, 3] = result
        f = nodes[f, HIGH] if nodes[f, LEVEL] == level else f
        if nodes[g, LEVEL] == level:
            g = nodes[g, HIGH]
            if op == MINIMAL:
                stack[top, 4] = AWAITS_FIRST_HIGH


@lean_kernel
def run(
    nodes: Ints,
    unique: Ints,
    cache: Ints,
    stack: Ints,
    counters: np.ndarray,
    steps: Ints,
    results: Ints,
    start: int,
) -> int:
    """Fill `results` from step `start` on, and return the first step that is still to do.

    A step is (op, a, b, level), where a and b index `results`. VARIABLE gives the diagram of
    one level. MINIMAL gives the minimal sets of a node from those of its low and high child.
    """
    for step in range(start, len(steps)):
        op, level = _widen(steps[step, 0]), _widen(steps[step, 3])
        low, high = _widen(results[steps[step, 1]]), _widen(results[steps[step, 2]])
        if op != VARIABLE:
            f, g = (high, low) if op == MINIMAL else (low, high)
            high = _apply(nodes, unique, cache, stack, counters, op, f, g)
        if op >= MINIMAL and high != UNKNOWN:
            high = _node(nodes, unique, counters, level, low, high) if high else low
        if high == UNKNOWN:
            return step
        results[step] = high
    return len(steps)


@lean_kernel
def compact(nodes: Ints, moved: Ints) -> int:
    """Keep what the nodes flagged in `moved` reach. Leave their new rows in it; count them."""
    for node in range(len(moved) - 1, 1, -1):
        if moved[node]:
            moved[nodes[node, LOW]] = moved[nodes[node, HIGH]] = 1
    moved[0], moved[1] = 0, 1
    used = 2
    for node in range(2, len(moved)):
        if moved[node]:
            nodes[used, LEVEL] = nodes[node, LEVEL]
            nodes[used, LOW] = moved[nodes[node, LOW]]
            nodes[used, HIGH] = moved[nodes[node, HIGH]]
            moved[node] = used
            used += 1
    return used


@lean_kernel
def index(nodes: Ints, unique: Ints) -> None:
    """Enter distinct nodes into an empty hash table."""
    for node in range(2, len(nodes)):
        level, low = _widen(nodes[node, LEVEL]), _widen(nodes[node, LOW])
        slot = _slot(level, low, _widen(nodes[node, HIGH]), len(unique))
        while unique[slot]:
            slot = (slot + 1) & (len(unique) - 1)
        unique[slot] = node
