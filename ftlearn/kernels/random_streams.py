"""Random streams and random durations for numba kernels.

A stream is a function of the seed, a name and the number of the run, and of nothing else. So runs
can be made in any order on any thread, and two models see the same samples for the same name.
The generator is SplitMix64 (Steele, Lea and Flood, 2014).
"""

import math
from collections.abc import Iterable
from hashlib import blake2b

import numpy as np

from ftlearn.kernels.bits import ALL_ONES, inlined_kernel, lean_kernel, popcount
from ftlearn.kernels.interpolation import interpolate
from ftlearn.model import distributions as kinds
from ftlearn.model.distributions import Distribution, Floats, PointMasses, hazard_table

EXPONENTIAL, WEIBULL, UNIFORM, CHANCE, LOGNORMAL, NORMAL, GAMMA, ATOMS, TABLE = range(9)
# The families that `draw` has a formula for.
_CODES: dict[type, int] = {
    kinds.Exponential: EXPONENTIAL,
    kinds.Weibull: WEIBULL,
    kinds.Uniform: UNIFORM,
    kinds.Lognormal: LOGNORMAL,
    kinds.Normal: NORMAL,
    kinds.Gamma: GAMMA,
}
# No uniform number gives a smaller logarithm of the cumulative hazard.
_LEAST_LOG_HAZARD = -42
_STEP = np.uint64(0x9E37_79B9_7F4A_7C15)
_EACH_BYTE = np.uint64(0x0101_0101_0101_0101)
_TOP_BITS = np.uint64(0x8080_8080_8080_8080)
_BELOW_ONE = 1 - 2.0**-53


def stream_key(seed: int, name: str) -> np.uint64:
    """The key of all streams of this name."""
    digest = blake2b(f"{seed}:{name}".encode(errors="surrogatepass"), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


def pack_distributions(distributions: Iterable[Distribution | float]) -> tuple[Floats, Floats]:
    """The `rows` and `values` that `draw` takes. A row is a family and two parameters.

    For `ATOMS` and `TABLE` these are where its atoms or knots start in `values`, and how many.
    A number is a plain probability: that of a duration of zero, which is else endless.
    """
    rows: list[tuple[float, ...]] = []
    placed: dict[Distribution, tuple[int, int, int]] = {}
    values, used = [np.empty(0)], 0
    for each in distributions:
        if not isinstance(each, Distribution):
            rows.append((CHANCE, each, 0.0))
        elif type(each) in _CODES:
            rows.append((_CODES[type(each)], *each.parameters.values(), 0.0)[:3])
        else:
            if each not in placed:
                family, own = _listed(each)
                placed[each] = family, used, own.shape[-1]
                values.append(own.ravel())
                used += own.size
            rows.append(placed[each])
    return np.array(rows, dtype=np.float64).reshape(-1, 3), np.concatenate(values)


def _listed(distribution: Distribution) -> tuple[int, Floats]:
    if isinstance(distribution, PointMasses):
        return ATOMS, distribution.atoms
    table = hazard_table(distribution)
    return TABLE, table[:, max(np.searchsorted(table[0], _LEAST_LOG_HAZARD) - 1, 0) :]


@inlined_kernel
def _mix(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58_476D_1CE4_E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D0_49BB_1331_11EB)
    return word ^ (word >> np.uint64(31))


@inlined_kernel
def next_uniform(stream: np.uint64) -> tuple[float, np.uint64]:
    """A number strictly between 0 and 1, and the stream after it."""
    stream += _STEP
    return (np.int64(_mix(stream) >> np.uint64(12)) + 0.5) * 2.0**-52, stream


@inlined_kernel
def open_stream(key: np.uint64, run: int) -> tuple[float, np.uint64]:
    """The first uniform number of a run, and the stream after it.

    Its leading seven bits come from a word that eight runs share, for the sake of `runs_below`.
    """
    shared = _mix(~key + np.uint64((run >> 6 << 3) + (run & 7)) * _STEP)
    leading = np.int64(shared >> np.uint64(run & 56)) & 127
    rest, stream = next_uniform(_mix(key + np.uint64(run) * _STEP))
    return min((leading + rest) / 128, _BELOW_ONE), stream


@inlined_kernel
def runs_below(key: np.uint64, word: int, chance: float) -> np.uint64:
    """A bit for each of the 64 runs from `64 * word`: is its first number below `chance`?"""
    if chance <= 0 or chance >= 1:
        return ALL_ONES if chance >= 1 else np.uint64(0)
    bar = np.uint64(chance * 128) * _EACH_BYTE
    below = tied = np.uint64(0)
    for part in range(8):
        # Eight comparisons in one subtraction: a smaller byte borrows its own top bit.
        gaps = (_mix(~key + np.uint64(8 * word + part) * _STEP) | _TOP_BITS) - bar
        smaller = ~gaps & _TOP_BITS
        equal = ~((gaps | _TOP_BITS) - _EACH_BYTE) & gaps & _TOP_BITS
        below |= smaller >> np.uint64(7 - part)
        tied |= equal >> np.uint64(7 - part)
    while tied:
        bit = tied & (~tied + np.uint64(1))
        tied ^= bit
        if open_stream(key, 64 * word + popcount(bit - np.uint64(1)))[0] < chance:
            below |= bit
    return below


@lean_kernel
def _by_normals(
    family: int, a: float, b: float, uniform: float, stream: np.uint64
) -> tuple[float, np.uint64]:
    """Lognormal, normal and gamma durations, which have no cheap inverse."""
    while True:
        other, stream = next_uniform(stream)
        normal = math.sqrt(-2 * math.log(uniform)) * math.cos(2 * math.pi * other)
        if family == LOGNORMAL:
            return math.exp(a + b * normal), stream
        if family == GAMMA:  # Marsaglia and Tsang (2000)
            centre = (a if a >= 1 else a + 1) - 1 / 3
            cube = (1 + normal / math.sqrt(9 * centre)) ** 3
            other, stream = next_uniform(stream)
            if cube > 0 and math.log(other) < normal**2 / 2 + centre * (1 - cube + math.log(cube)):
                if a < 1:
                    other, stream = next_uniform(stream)
                    cube *= other ** (1 / a)
                return centre * cube / b, stream
        elif a >= 0:
            if a + b * normal > 0:
                return a + b * normal, stream
        else:  # only the far tail is left of the normal: Robert (1995)
            rate = (math.sqrt((a / b) ** 2 + 4) - a / b) / 2
            excess = -math.log(uniform) / rate
            if math.log(other) < -((excess - 1 / rate) ** 2) / 2:
                return b * excess, stream
        uniform, stream = next_uniform(stream)


@lean_kernel
def _from_table(values: Floats, start: int, count: int, uniform: float) -> float:
    logs, times = values[start : start + count], values[start + count :]
    return float(interpolate(logs, times, 0, count, math.log(-math.log1p(-uniform))))


@inlined_kernel
def draw(
    rows: Floats, values: Floats, row: int, uniform: float, stream: np.uint64
) -> tuple[float, np.uint64]:
    """A duration from a fresh `uniform` and, where that is not enough, the stream after it.

    Families up to `CHANCE` give the quantile at `uniform`.
    """
    family, a, b = int(rows[row, 0]), rows[row, 1], rows[row, 2]
    if family <= WEIBULL:
        # Away from zero, the logarithm is as exact as log1p and much faster.
        exposure = -math.log(1 - uniform) if uniform > 0.01 else -math.log1p(-uniform)
        if family == WEIBULL:
            return b * exposure ** (1 / a), stream
        return (exposure / a if a > 0 else math.inf), stream
    if family == UNIFORM:
        return a + (b - a) * uniform, stream
    if family == CHANCE:
        return (0.0 if uniform < a else math.inf), stream
    if family == ATOMS:
        return values[int(a) + int(uniform * b)], stream
    if family == TABLE:
        return _from_table(values, int(a), int(b), uniform), stream
    return _by_normals(family, a, b, uniform, stream)
