"""How numerical code is compiled: `@compiled` takes the place of Numba's `@njit(cache=True)`."""

from gmm_smpc_ros.compilation.dispatch import compiled, inner, is_cached
from gmm_smpc_ros.compilation.kernel import announce

__all__ = ["announce", "compiled", "inner", "is_cached"]
