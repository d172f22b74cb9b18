"""A float32 exponential that numba can vectorise, which it cannot do with the C library's."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from loadfolio.jit import kernel

_LOG2_E = np.float32(1.4426950408889634)
_LARGEST_POWER = np.float32(120.0)  # of two, inside float32's range
# Least-squares fit of 2**f on [-1/2, 1/2], from the highest power down. Relative error is under 6e-7.
_C5, _C4, _C3, _C2, _C1 = (
    np.float32(c) for c in (0.0013266971, 0.009671512, 0.055507336, 0.24022242, 0.693147)
)


@intrinsic
def _as_float32(_context: Any, _bits: Any) -> Any:
    def reinterpret(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.float32))

    return types.float32(types.int32), reinterpret


@kernel
def fast_exp(x: np.float32) -> np.float32:
    """exp(x), for use inside kernels. It saturates rather than overflows."""
    power = min(max(x * _LOG2_E, -_LARGEST_POWER), _LARGEST_POWER)
    whole = np.floor(power + np.float32(0.5))
    f = power - whole
    mantissa = ((((_C5 * f + _C4) * f + _C3) * f + _C2) * f + _C1) * f + np.float32(1.0)
    return mantissa * _as_float32(np.int32((np.int32(whole) + np.int32(127)) << np.int32(23)))
