"""The kernels that `learn` calls, with their types, so that a first run can compile them ahead.

A kernel that is missing here is compiled on its first call. A test finds those that no longer fit.
"""

from typing import Any

from numba import types

from ftlearn.kernels.ahead import Specialisation

_numba: Any = types
_INT, _FLOAT = _numba.int64, _numba.float64
_INTS, _INT_TABLE = _INT[::1], _INT[:, ::1]
_FLOATS, _FLOAT_TABLE = _FLOAT[::1], _FLOAT[:, ::1]
_WORDS, _WORD_TABLE = _numba.uint64[::1], _numba.uint64[:, ::1]
_NARROW, _NARROW_TABLE = _numba.int32[::1], _numba.int32[:, ::1]


def _tuple_of(*fields: Any, named: type | None = None) -> Any:
    return _numba.BaseTuple.from_types(fields, named)


def _layout() -> Any:
    from ftlearn.data.observations import Layout

    return _tuple_of(_WORDS, _INTS, _INT, _FLOAT, named=Layout)


def _floats(named: Any) -> Any:
    return _tuple_of(*[_FLOAT] * len(named._fields), named=named)


def of_confidence() -> list[Specialisation]:
    from ftlearn.evaluators.exact.sweeps import upward
    from ftlearn.studies.confidence import chain, circuits

    fixed = _WORD_TABLE, _layout(), _tuple_of(_FLOAT, _FLOAT), _floats(chain.Prior)
    prior, moved = (_FLOAT_TABLE, _FLOATS), (_INT, _WORDS, _NARROW_TABLE)
    scratch = _NARROW_TABLE, _NARROW_TABLE, _numba.boolean[:, ::1], _WORD_TABLE
    return [
        (chain.take_steps, (_NARROW_TABLE, *fixed, *prior, *moved, *scratch)),
        (circuits.fire_all, (_NARROW_TABLE, _NARROW, _NARROW, _WORD_TABLE, _WORD_TABLE)),
        (circuits.walk, (_NARROW_TABLE, _INT, _NARROW, _NARROW, _NARROW_TABLE)),
        (upward, (_NARROW_TABLE, _INT_TABLE, _FLOAT[:, :, ::1], _FLOAT_TABLE)),
    ]


def of_search() -> list[Specialisation]:
    from ftlearn.learners.evolution import kernel, wiring
    from ftlearn.learners.local_search import description_length, factoring, sites, terms

    genome, lengths = (_INT_TABLE, _INTS), _floats(description_length.CodeLengths)
    program, flips = _tuple_of(*genome, named=kernel.Program), _tuple_of(*genome, _INT_TABLE)
    marked = _INT_TABLE, _INT, _layout(), _WORD_TABLE, _WORD_TABLE
    rows = _tuple_of(_WORD_TABLE, _INTS, _INTS, _INTS, _WORDS, _WORD_TABLE, named=terms.Rows)
    search = _tuple_of(_FLOATS, _FLOATS, _FLOATS, _FLOAT, _FLOAT, _INT, named=terms.Search)
    return [
        (terms.grow_terms, (program, *marked, rows, search, _INT_TABLE, _INT_TABLE, _FLOAT_TABLE)),
        (sites.mark_sites, (program, flips, *marked, _INT_TABLE)),
        (wiring.tidied, (*genome, _INT)),
        (factoring.find_common, (*genome, _INTS, _INT, lengths)),
        (sites.plan_flips, (*genome, _INTS, _INT, _INT)),
        (kernel.weigh_top, (program, _INT, _layout(), _WORD_TABLE)),
        (sites.gains_of_forcing, (_INT_TABLE, _INT_TABLE, _INT_TABLE, _FLOATS, lengths)),
        (sites.slot_costs, (program, _INTS, _INT, lengths, _FLOATS, _FLOATS)),
        (sites.count_in_sites, (_INT_TABLE, _WORD_TABLE, _WORD_TABLE, _WORDS, _INTS, _INTS)),
    ]


def of_cut_sets() -> list[Specialisation]:
    from ftlearn.data.packed.conjunctions import _add_up
    from ftlearn.logic import kernels

    diagram = _NARROW_TABLE, _NARROW
    return [
        (kernels.run, (*diagram, _NARROW_TABLE, _NARROW_TABLE, _INTS, *diagram, _INT)),
        (_add_up, (_WORD_TABLE, _INTS, _INTS, _WORDS, _INTS, _INT, _INT_TABLE)),
        (kernels.compact, diagram),
        (kernels.index, diagram),
    ]
