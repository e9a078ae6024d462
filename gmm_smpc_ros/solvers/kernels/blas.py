"""SciPy's BLAS and LAPACK, in place, on row-major blocks of larger arrays.

Numba's own bindings copy such blocks and have no triangular solve. A factor here is the upper
triangular U of A = UᵀU, which Fortran sees as a lower one.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.solvers.kernels.compiled import intrinsic, kernel

_N, _T, _L, _R = (ord(letter) for letter in "NTLR")


def _routine(library: str, name: str) -> Any:
    """A Fortran routine that takes its arguments as one tuple, and returns the last: its status.

    It is linked by name, since code that holds an address cannot be cached.
    """
    symbol = f"gmm_smpc_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = []
        for kind, value in zip(signature.args[0], cgutils.unpack_tuple(builder, values[0])):
            if isinstance(kind, types.Array):
                pointer = context.make_array(kind)(context, builder, value).data
            else:
                if isinstance(kind, types.Integer):
                    value = context.cast(builder, value, kind, types.int32)
                pointer = cgutils.alloca_once_value(builder, value)
            pointers.append(builder.bitcast(pointer, cgutils.voidptr_t))
        prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        builder.call(cgutils.get_or_insert_function(builder.module, prototype, symbol), pointers)
        return builder.load(builder.bitcast(pointers[-1], cgutils.int32_t.as_pointer()))

    return intrinsic(lambda _, arguments: (types.int32(arguments), generate))


_dgemm = _routine("blas", "dgemm")
_dgemv = _routine("blas", "dgemv")
_dtrsm = _routine("blas", "dtrsm")
_dtrsv = _routine("blas", "dtrsv")
_dpotrf = _routine("lapack", "dpotrf")


@kernel
def multiply(out: Floats, keep: float, scale: float, a: Floats, b: Floats) -> None:
    """out = keep · out + scale · a b."""
    _multiply(out, keep, scale, a, b, np.False_)


@kernel
def multiply_transposed(out: Floats, keep: float, scale: float, a: Floats, b: Floats) -> None:
    """out = keep · out + scale · aᵀb."""
    _multiply(out, keep, scale, a, b, np.True_)


@kernel
def cholesky(matrix: Floats) -> bool:
    """Overwrite the upper triangle with U. False if the matrix is not positive definite."""
    return bool(_dpotrf((_L, len(matrix), matrix, _pitch(matrix), 0)) == 0)


@kernel
def solve_lower(factor: Floats, columns: Floats) -> None:
    """columns = U⁻ᵀ columns."""
    _solve_columns(factor, columns, np.False_)


@kernel
def solve_upper(factor: Floats, columns: Floats) -> None:
    """columns = U⁻¹ columns."""
    _solve_columns(factor, columns, np.True_)


@kernel
def transpose(out: Floats, matrix: Floats) -> None:
    """out = matrixᵀ."""
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = matrix[j, i]


@kernel
def _multiply(out: Floats, keep: float, scale: float, a: Floats, b: Floats, flip: np.bool_) -> None:
    left, right, result = (a, _pitch(a)), (b, _pitch(b)), (out, _pitch(out))
    if out.size == 0 or (len(b) == 0 and keep == 1):
        return
    if out.shape[1] == 1 and len(b) > 0:
        _dgemv((_N if flip else _T, a.shape[1], len(a), scale, *left, *right, keep, *result))
    else:
        shape = (out.shape[1], len(out), len(b))
        _dgemm((_N, _T if flip else _N, *shape, scale, *right, *left, keep, *result))


@kernel
def _solve_columns(factor: Floats, columns: Floats, upper: np.bool_) -> None:
    size, count = columns.shape
    triangle, right = (factor, _pitch(factor)), (columns, _pitch(columns))
    if count == 1:
        _dtrsv((_L, _T if upper else _N, _N, size, *triangle, *right))
    elif count:
        _dtrsm((_R, _L, _N if upper else _T, _N, count, size, 1.0, *triangle, *right))


@kernel
def _pitch(matrix: Floats) -> int:
    return max(matrix.strides[0] // 8, 1)
