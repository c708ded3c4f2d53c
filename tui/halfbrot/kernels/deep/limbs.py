"""Conversion between decimals and the fixed-point numbers of the kernel in `exact.py`.

Such a number is an array of limbs, which are its digits in base 2^LIMB_BITS. The first limb is the
whole part. Limbs are signed, from minus half of the base up to half of it.
"""

import math
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from halfbrot.arrays import Ints
from halfbrot.coordinates import Point, decimal_context
from halfbrot.kernels.deep.tables import LIMB_BITS

_LIMB_BYTES = LIMB_BITS // 8
_WORD_BYTES = 8
"""The size of the int64 in which each limb is held."""
_BIG_ENDIAN_WORD = ">i8"
_HALF_LIMB = 1 << (LIMB_BITS - 1)


def limbs_for(digits: float) -> int:
    """Return how many limbs hold a whole part and so many decimal places."""
    return 1 + math.ceil(digits * math.log2(10) / LIMB_BITS)


def to_limbs(parts: Iterable[Decimal], limbs: int) -> Ints:
    """Return real numbers in fixed point, with so many limbs each, end to end in one array."""
    context = decimal_context(_decimal_digits(limbs))
    scale = context.power(2, LIMB_BITS * (limbs - 1))
    biased = [int(context.multiply(part, scale)) + _bias(limbs) for part in parts]
    packed = b"".join(number.to_bytes(limbs * _LIMB_BYTES) for number in biased)
    # Pad each limb's bytes to a whole word, and take the bias off again.
    limb_bytes = np.frombuffer(packed, np.uint8).reshape(-1, _LIMB_BYTES)
    word_bytes = np.zeros((len(limb_bytes), _WORD_BYTES), np.uint8)
    word_bytes[:, -_LIMB_BYTES:] = limb_bytes
    return word_bytes.view(_BIG_ENDIAN_WORD).ravel().astype(np.int64) - _HALF_LIMB


def to_point(number: Ints) -> Point:
    """Return a complex number from the limbs of its real and imaginary parts, end to end."""
    limbs = len(number) // 2
    context = decimal_context(_decimal_digits(limbs))
    scale = context.power(2, LIMB_BITS * (limbs - 1))
    biased_words = (number + _HALF_LIMB).astype(_BIG_ENDIAN_WORD)
    word_bytes = biased_words.view(np.uint8).reshape(2, limbs, _WORD_BYTES)
    limb_bytes = word_bytes[:, :, -_LIMB_BYTES:]
    real, imag = (int.from_bytes(part.tobytes()) - _bias(limbs) for part in limb_bytes)
    return Point(context.divide(real, scale), context.divide(imag, scale))


def _decimal_digits(limbs: int) -> int:
    """Return how many decimal digits are as precise as so many limbs."""
    return math.ceil(limbs * LIMB_BITS * math.log10(2))


def _bias(limbs: int) -> int:
    """Return the integer that has half of the base in each of its limbs.

    Adding it to a number turns each signed limb into an ordinary unsigned digit.
    """
    return int.from_bytes(_HALF_LIMB.to_bytes(_LIMB_BYTES) * limbs)
