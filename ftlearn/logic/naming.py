"""Names for the gates that we make up."""

from collections.abc import Container, Iterator
from itertools import count


def gate_names(taken: Container[str]) -> Iterator[str]:
    """G1, G2 and so on, without those that are taken."""
    return (name for number in count(1) if (name := f"G{number}") not in taken)
