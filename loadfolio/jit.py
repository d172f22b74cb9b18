"""Compiled kernels, cached on disk even where the package folder is read-only."""

import tempfile
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that loops vectorise. NaN keeps its meaning, as it marks gaps.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: Function) -> Function:
    """Compile `function` with numba on first use."""
    compile_cached = numba.njit(cache=True, nogil=True, fastmath=_FAST_MATH, error_model="numpy")
    try:
        return cast(Function, compile_cached(function))
    except RuntimeError:
        # Neither the package folder nor the user's cache folder can be written. The cache holds
        # executable code, so it goes to a private folder rather than a predictable one.
        numba.config.CACHE_DIR = tempfile.mkdtemp(prefix="loadfolio-kernels-")
        return cast(Function, compile_cached(function))
