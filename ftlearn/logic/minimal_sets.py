"""The minimal sets of a list of named sets. `CutSets` finds those of a tree."""

from collections.abc import Iterable

from ftlearn.logic.families import minimal


def without_supersets(sets: Iterable[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Those that contain no other, smallest first. Of equal ones, the first stays."""
    bits: dict[str, int] = {}
    by_mask: dict[int, tuple[str, ...]] = {}
    for names in sets:
        by_mask.setdefault(sum({1 << bits.setdefault(name, len(bits)) for name in names}), names)
    kept = set(minimal(by_mask))
    return sorted((names for mask, names in by_mask.items() if mask in kept), key=len)
