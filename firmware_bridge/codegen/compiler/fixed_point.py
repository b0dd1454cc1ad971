"""TFLite Micro's fixed-point arithmetic, from which the compiler works out factors and tables.

It is the arithmetic of Jacob et al. (10.1109/CVPR.2018.00286). "Qn" is an int32 with n integer bits.
"""

from __future__ import annotations

import math
from typing import NamedTuple

ONE = (1 << 31) - 1
"""In Q0."""


class Factor(NamedTuple):
    """multiplier × 2^(exponent − 31)."""

    multiplier: int
    exponent: int


def factor(real: float) -> Factor:
    fraction, exponent = math.frexp(real)
    multiplier = math.floor(fraction * (1 << 31) + 0.5)
    if multiplier == 1 << 31:
        multiplier, exponent = multiplier // 2, exponent + 1
    # A factor too small to count is zero, whatever its exponent; -1 keeps the tuned kernels in use.
    return Factor(multiplier, exponent) if exponent >= -31 else Factor(0, -1)


def multiply(a: int, b: int) -> int:
    return (a * b + (1 << 30)) >> 31


def halve(x: int, bits: int) -> int:
    """x / 2^bits, with halves rounded away from zero."""
    return (x + (1 << bits - 1) - (x < 0)) >> bits if bits else x


def rescale(x: int, by: Factor) -> int:
    return halve(multiply(x << max(by.exponent, 0), by.multiplier), max(-by.exponent, 0))


def radius(integer_bits: int, by: Factor) -> int:
    """The largest input that `by` is sure to keep inside a Q number of `integer_bits`."""
    return math.floor(((1 << integer_bits) - 1) * 2.0 ** (31 - integer_bits - by.exponent))


def exp(x: int, integer_bits: int) -> int:
    """e^x in Q0, for x <= 0: a Taylor series about -1/8, times a constant for each higher bit of x."""
    if x == 0:
        return ONE
    quarter = 1 << 29 - integer_bits
    low = x % quarter - quarter
    t = (low << integer_bits) + (1 << 28)
    square = multiply(t, t)
    cubic = multiply(halve(multiply(square, square), 2) + multiply(square, t), _q0(1 / 3))
    centre = _q0(math.exp(-1 / 8))
    result = centre + multiply(centre, t + halve(cubic + square, 1))
    for bit in range(integer_bits + 2):
        if (low - x) & (quarter << bit):
            result = multiply(result, _q0(math.exp(-(2.0**bit) / 4)))
    return result


def logistic(x: int) -> int:
    """From Q4 to Q0."""
    if x == 0:
        return 1 << 30
    upper = min(2 * _two_over_one_plus(exp(-abs(x), 4)), ONE)
    return upper if x > 0 else ONE - upper


def tanh(x: int) -> int:
    """From Q4 to Q0."""
    if x == 0:
        return 0
    upper = min(4 * (_two_over_one_plus(exp(-abs(x), 5)) - (1 << 29)), ONE)
    return upper if x > 0 else -upper


def _two_over_one_plus(x: int) -> int:
    """From Q0 to Q2, as myo_reciprocal in ../kernels/myo_softmax.h works it out."""
    half = (x >> 1) + (1 << 30)
    guess = _q0(48 / 17 / 4) + multiply(half, _q0(-32 / 17 / 4))
    for _ in range(3):
        guess += 4 * multiply(guess, (1 << 29) - multiply(half, guess))
    return guess


def _q0(real: float) -> int:
    return round(real * (1 << 31))
