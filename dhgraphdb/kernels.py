"""How kernels are compiled and cached, and the machine instructions that they need.

A kernel allocates nothing and holds no lock: its caller hands it NumPy arrays, so threads run side by side.
"""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.runtime import rtsys
from numba.extending import intrinsic, is_jitted
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.signedinteger]
Function = TypeVar("Function", bound=Callable[..., Any])

int64 = cast(Callable[[Any], int], np.int64)  # In a kernel, that is what an int is.

LANES = 16  # 32-bit numbers in a cache line

_stamps: dict[str, str] = {}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and keep the result on disk.

    Numba caches beside the source, or in the user's cache folder where that is read-only. It notices edits to the
    kernel's own file alone, so the cache's name also carries a stamp of every file whose steps the kernel can call.
    """
    function.__qualname__ += "_" + _stamp(function)
    try:
        return _quick_to_load(_compile(function, cache=True))
    except RuntimeError:  # No folder can be written.
        return _compile(function)


def step(function: Function) -> Function:
    """Compile a function that only kernels call, and into them."""
    _stamp(function)
    return _compile(function, forceinline=True, **_known(no_cpython_wrapper=True))


def _compile(function: Function, **options: Any) -> Function:
    # With no allocation there is no need for Numba's runtime, whose reference counts cost more than most steps do.
    options = _known(_nrt=False, no_cfunc_wrapper=True) | options
    return cast(Function, numba.njit(function, nogil=True, error_model="numpy", **options))


def _quick_to_load(compiled: Any) -> Any:
    """Spare a cached kernel the set-up of the compiler, which imports much of Numba and SciPy, for half a second.

    Machine code needs only Numba's runtime. On a miss, the compiler sets itself up. A Numba whose cache is built
    otherwise loads in its usual way.
    """
    cache: Any = getattr(compiled, "_cache", None)
    if not all(
        hasattr(cache, name) for name in ("load_overload", "_load_overload", "_guard_against_spurious_io_errors")
    ):
        return compiled

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load
    return compiled


def _known(**options: Any) -> dict[str, Any]:
    """Those of some undocumented options that this Numba has. They only add speed, and it refuses unknown ones."""
    known = getattr(getattr(numba.core, "cpu", None), "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if hasattr(known, name)}


def _stamp(function: Callable[..., Any]) -> str:
    module = function.__module__
    if module not in _stamps:
        digest = hashlib.sha256(Path(__file__).read_bytes() + Path(inspect.getfile(function)).read_bytes())
        for imported in sorted({value.__module__ for value in function.__globals__.values() if is_jitted(value)}):
            digest.update(_stamps[imported].encode())
        _stamps[module] = digest.hexdigest()[:8]
    return _stamps[module]


@step
def first_from(values: NDArray[Any], start: int, stop: int, least: Any) -> int:
    """The first place from `start` up to `stop` of ascending values that holds `least` or more."""
    while start < stop:
        middle = (start + stop) >> 1
        if values[middle] < least:
            start = middle + 1
        else:
            stop = middle
    return start


def _instruction(typing: Callable[..., Any]) -> Callable[..., Any]:
    return intrinsic(typing)


@_instruction
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to fetch row `index` of an array from memory, without waiting for it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        held = context.make_array(array)(context, builder, arguments[0])
        where = [context.cast(builder, arguments[1], index, numba.intp)] + [cgutils.intp_t(0)] * (array.ndim - 1)
        address = builder.bitcast(cgutils.get_item_pointer(context, builder, array, held, where), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] + [cgutils.int32_t] * 3)
        call = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(call, [address, *map(cgutils.int32_t, (0, 3, 1))])  # to read, into every cache, as data

    return numba.void(array, index), generate


@_instruction
def lanes_equal(_: Any, array: Any, index: Any, value: Any, mask: Any) -> Any:
    """A bit for each of the LANES 32-bit numbers from `array[index]` on whose bits under `mask` equal `value`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(cgutils.int32_t, LANES)

        def repeated(number: Any) -> Any:
            zeros = ir.Constant(vector, None)
            first = builder.insert_element(zeros, builder.trunc(number, cgutils.int32_t), cgutils.int32_t(0))
            return builder.shuffle_vector(first, zeros, zeros)

        address = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
        lanes = builder.load(builder.bitcast(address, vector.as_pointer()), align=4)
        equal = builder.icmp_signed("==", builder.and_(lanes, repeated(arguments[3])), repeated(arguments[2]))
        return builder.zext(builder.bitcast(equal, ir.IntType(LANES)), ir.IntType(64))

    return numba.int64(array, numba.int64, numba.int64, numba.int64), generate


@_instruction
def lowest_bit(_: Any, bits: Any) -> Any:
    """The place of the lowest set bit of a 64-bit integer."""
    return numba.int64(numba.int64), lambda context, builder, _, given: builder.cttz(given[0], cgutils.true_bit)


@_instruction
def bit_count(_: Any, bits: Any) -> Any:
    return numba.int64(numba.int64), lambda context, builder, _, given: builder.ctpop(given[0])


@step
def mix(number: Any) -> Any:
    """Scramble 64 bits, one to one, as the SplitMix64 generator does. Of a counter, it makes random numbers."""
    bits = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return int64(bits ^ bits >> np.uint64(31))


@step
def below(bits: Any, limit: Any) -> Any:
    """64 random bits as a uniform integer from 0 to `limit` - 1, where `limit` is under 2**32."""
    high, low, scale = np.uint64(bits) >> np.uint64(32), np.uint64(bits) & np.uint64(0xFFFFFFFF), np.uint64(limit)
    return int64(high * scale + (low * scale >> np.uint64(32)) >> np.uint64(32))


@step
def at(index: Any) -> Any:
    """An index that is not negative. Unsigned, it spares Numba the test for counting from the end."""
    return np.uint64(index)


@step
def ahead(array: Ints, index: Any, distance: int) -> Any:
    """The entry `distance` after `index`, or the last one: something to prefetch by."""
    return array[at(min(int64(index) + distance, len(array) - 1))]


@step
def span(bounds: Ints, row: Any) -> range:
    """The places from `bounds[row]` up to `bounds[row + 1]`."""
    return range(at(bounds[at(row)]), at(bounds[at(row + 1)]))


def table_size(entries: int) -> int:
    """The least power of two above `entries`: the rows of a hash table."""
    return 1 << int(entries).bit_length()
