"""Lets Numba find sooner what it has already compiled of NumPy, such as `np.zeros`.

It looks that up by the caller's options, at each call and many times over, and it lists all the
options anew to hash or compare them.
"""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core.compiler import Flags

_OWN = {"no_cpython_wrapper", "no_cfunc_wrapper", "no_compile"}
"""Options that a callee does not inherit, so that it need not be compiled for each of them."""


@contextmanager
def quick_lookups() -> Iterator[None]:
    """Within this block, and under Numba's compiler lock, options compare quickly."""
    flags: Any = Flags
    previous = flags.__eq__, flags.__hash__
    flags.__eq__, flags.__hash__ = _same, lambda _: _hash_of_names()
    try:
        yield
    finally:
        flags.__eq__, flags.__hash__ = previous


def _same(one: Any, other: Any) -> bool:
    if not isinstance(other, Flags):
        return False
    given = (one._values.keys() | other._values.keys()) - _OWN
    return one is other or all(getattr(one, name) == getattr(other, name) for name in given)


@functools.cache
def _hash_of_names() -> int:
    """Numba's own hash, which no option's value goes into."""
    return hash(tuple(sorted(Flags.options)))
