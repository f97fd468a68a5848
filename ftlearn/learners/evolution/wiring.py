"""A genome as two arrays, and the kernels that edit them.

`table` has a line for each gate, inputs first and the top last: its KIND, its K, the START and
END of its inputs in `links`, and its ID. A link is an event's column, or `-1 - line` for a gate.
"""

import numpy as np
from numpy.typing import NDArray

from ftlearn.kernels.cache import njit

Ints = NDArray[np.int64]
AND, OR, VOTE, NOT, XOR = range(5)
KIND, K, START, END, ID = range(5)
# The entries of a summary.
SHAPE, LEAVES, EVENTS, VOTES, HAS_CYCLE = range(5)
_HASH_BITS = 2**62 - 1


@njit(cache=True)
def _mixed(value: int) -> int:
    """A hash of 61 bits. A sum of them ignores the order of its terms."""
    bits = (np.uint64(value) + np.uint64(0x9E3779B97F4A7C15)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64((bits ^ (bits >> np.uint64(29))) >> np.uint64(3)))


@njit(cache=True)
def below(table: Ints, links: Ints, root: int) -> tuple[Ints, Ints, Ints]:
    """The gates that feed line `root`, inputs first, and a summary of them.

    The summary's SHAPE is a hash that ignores ids and the order of inputs.
    """
    new_table, new_links = np.empty((len(table), 5), np.int64), np.empty(len(links), np.int64)
    summary = np.zeros(5, np.int64)
    # By old line: the new line, or -1 while open; the next link to follow; the shape. Then a stack.
    state = np.empty((4, len(table)), np.int64)
    line_of, cursor, shapes, path = state[0], state[1], state[2], state[3]
    for line in range(len(table)):
        line_of[line] = -2
    columns = 0
    for link in links:
        columns = max(columns, link + 1)
    is_used = np.zeros(columns, np.int64)
    lines = count = depth = 0
    path[0], line_of[root], cursor[root] = root, -1, table[root, START]
    while depth >= 0:
        old = path[depth]
        if cursor[old] < table[old, END]:
            child = -1 - links[cursor[old]]
            cursor[old] += 1
            if child >= 0 and line_of[child] == -1:
                summary[HAS_CYCLE] = 1
                break
            if child >= 0 and line_of[child] == -2:
                depth += 1
                path[depth], line_of[child], cursor[child] = child, -1, table[child, START]
            continue
        gate = new_table[lines]
        gate[KIND], gate[K], gate[ID], gate[START] = (
            table[old, KIND],
            table[old, K],
            table[old, ID],
            count,
        )
        shape = _mixed(-1 - gate[KIND] - 8 * gate[K])
        for place in range(table[old, START], table[old, END]):
            link = links[place]
            shape = (shape + _mixed(link if link >= 0 else shapes[-1 - link])) & _HASH_BITS
            new_links[count] = link if link >= 0 else -1 - line_of[-1 - link]
            count += 1
            if link >= 0:
                summary[LEAVES] += 1
                summary[EVENTS] += 1 - is_used[link]
                is_used[link] = 1
        gate[END], line_of[old], shapes[old], summary[SHAPE] = count, lines, shape, shape
        summary[VOTES] += gate[KIND] == VOTE
        lines, depth = lines + 1, depth - 1
    return new_table[:lines], new_links[:count], summary


@njit(cache=True)
def line_with_id(table: Ints, number: int) -> int:
    for line in range(len(table)):
        if table[line, ID] == number:
            return line
    return -1


@njit(cache=True)
def patched(table: Ints, links: Ints, patch: Ints, count: int) -> tuple[Ints, Ints, int]:
    """Redefine or add the `count` gates of `patch`; the result needs `below` to be in order.

    For each the patch has: id, kind, k, the number of inputs, and the inputs as columns or ids.
    Also returns the top's line, or -1 if the patch names a gate that does not exist.
    """
    new_table = np.zeros((len(table) + count, 5), np.int64)
    new_links = np.zeros(len(links) + len(patch) - 4 * count, np.int64)
    for line in range(len(table)):
        for column in range(5):
            new_table[line, column] = table[line, column]
    for place in range(len(links)):
        new_links[place] = links[place]
    lines, end, at = len(table), len(links), 0
    while at < len(patch):
        line = line_with_id(table, patch[at])
        gate = new_table[line if line >= 0 else lines]
        lines += line < 0
        gate[ID], gate[KIND], gate[K], gate[START] = patch[at], patch[at + 1], patch[at + 2], end
        for place in range(patch[at + 3]):
            new_links[end + place] = patch[at + 4 + place]
        end = gate[END] = end + patch[at + 3]
        at += 4 + patch[at + 3]
    for place in range(len(links), end):
        if new_links[place] < 0:
            line = line_with_id(new_table, new_links[place])
            if line < 0:
                return new_table, new_links, -1
            new_links[place] = -1 - line
    return new_table, new_links, line_with_id(new_table, -1)


@njit(cache=True)
def count_uses(table: Ints, links: Ints) -> Ints:
    """How many gates each gate feeds."""
    uses = np.zeros(len(table), np.int64)
    for link in links:
        if link < 0:
            uses[-1 - link] += 1
    return uses


@njit(cache=True)
def tidied(table: Ints, links: Ints, locked: int) -> tuple[Ints, Ints, bool]:
    """One pass of tidying, and whether it changed anything; the result needs `below`.

    It folds constants, skips gates of one input, merges equal gates and flattens nested ones.
    The gates with the ids -1 to `-locked` keep their kind and their place.
    """
    uses = count_uses(table, links)
    gates, out = table.copy(), np.zeros(3 * len(links) + 1, np.int64)
    stands_for, keys = np.empty(len(table), np.int64), np.zeros(len(table), np.int64)
    end, changed = 0, False
    for line in range(len(table)):
        gate, is_locked = gates[line], table[line, ID] >= -locked
        kind, first, last, start = gate[KIND], gate[START], gate[END], end
        needed = last - first if kind == AND else 1 if kind == OR else gate[K]
        for place in range(first, last):
            link = links[place] if links[place] >= 0 else stands_for[-1 - links[place]]
            changed |= link != links[place]
            child = gates[-1 - link if link < 0 else line]
            is_free = link < 0 and child[ID] < -locked and child[KIND] <= OR
            width = child[END] - child[START]
            fits = end + width + len(links) - place <= len(out)
            if is_free and kind == child[KIND] and (not width or (uses[-1 - link] == 1 and fits)):
                for inner in range(child[START], child[END]):
                    out[end] = out[inner]
                    end += 1
                needed += (width - 1) * (kind == AND)
                changed = True
            elif is_free and not width and kind <= VOTE and not is_locked:
                needed -= child[KIND] == AND
                changed = True
            else:
                out[end] = link
                end += 1
        if kind <= VOTE and not is_locked:
            if not 0 < needed <= end - start:
                kind, end = (AND if needed <= 0 else OR), start
            elif kind == VOTE and (needed == 1 or needed == end - start):
                kind = OR if needed == 1 else AND
            gate[K] = needed if kind == VOTE else 0
        key, kept = 1 + kind + 8 * gate[K], start
        for place in range(start, end):
            is_new = True
            for earlier in range(start, kept if kind <= OR else start):
                is_new &= out[earlier] != out[place]
            if is_new:
                key = (key + _mixed(out[place])) & _HASH_BITS
                out[kept] = out[place]
                kept += 1
        changed |= kind != gate[KIND] or kept - start != last - first
        gate[KIND], gate[START], gate[END], end = kind, start, kept, kept
        stands_for[line] = -1 - line
        if is_locked:
            continue
        if kind <= OR and end - start == 1:
            stands_for[line] = out[start]
            only = -1 - out[start]
            if only >= 0:
                uses[only] += uses[line] - 1
            if only >= 0 and line == len(table) - 1:
                for column in range(ID):
                    gate[column] = gates[only, column]
                changed = True
            continue
        if end == start:
            continue
        keys[line] = key
        for earlier in range(line):
            if keys[earlier] == key:
                stands_for[line] = -1 - earlier
                uses[earlier] += uses[line]
                break
    return gates, out[:end], changed
