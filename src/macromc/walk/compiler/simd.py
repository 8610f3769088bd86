"""Operations on vectors beyond the operators. Arrays are contiguous, and nothing checks bounds."""

import functools
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import extending, types
from numba.core.cgutils import get_or_insert_function, intp_t

from macromc.walk.compiler.vector import LANES, MASK, VectorType, as_vector, broadcast, common_type

SCRATCH_ROWS = 129
I32 = ir.IntType(32)
IN_ORDER = ir.Constant(ir.VectorType(I32, LANES), list(range(LANES)))
INTEGERS, WORDS = VectorType(types.int32), VectorType(types.uint32)


class Operand(NamedTuple):
    kind: Any  # Numba's
    value: Any  # LLVM's


class Code(NamedTuple):
    """Where an operation writes its instructions, and the type of its result."""

    context: Any
    builder: Any
    result: Any

    def cast(self, operand: Operand, kind: Any) -> Any:
        return self.context.cast(self.builder, operand.value, operand.kind, kind)

    def vectors(self, *operands: Operand) -> list[Any]:
        """Of the result's type. A scalar is repeated."""
        return [as_vector(self.context, self.builder, value, kind, self.result) for kind, value in operands]

    def array(self, operand: Operand) -> Any:
        return self.context.make_array(operand.kind)(self.context, self.builder, operand.value)

    def view(self, kind: Any, start: Any, length: Any, stride: int = 1) -> Any:
        """An array of one dimension, on memory that it does not own."""
        array, size = self.array(Operand(kind, None)), self.context.get_abi_sizeof(start.type.pointee)
        strides = [intp_t(stride * size)]
        self.context.populate_array(array, data=start, shape=[length], strides=strides, itemsize=size, meminfo=None)
        return array._getvalue()

    def address(self, array: Operand, index: Operand, of: Any, stride: int = 1) -> Any:
        """Of the element at the flat index `stride * index`, as a pointer to LLVM's type `of`."""
        assert array.kind.layout == "C"
        start = self.builder.mul(self.cast(index, types.intp), intp_t(stride))
        return self.builder.bitcast(self.builder.gep(self.array(array).data, [start]), of.as_pointer())

    def call(self, name: str, result: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        return self.builder.call(get_or_insert_function(self.builder.module, kind, name), arguments)

    def by_lane(self, function: str, *operands: Operand) -> Any:
        """One of LLVM's own functions."""
        name = f"llvm.{function}.v{LANES}{'f' if self.result.floating else 'i'}{self.result.element.bitwidth}"
        return self.call(name, self.written, *self.vectors(*operands))

    @property
    def written(self) -> Any:
        """LLVM's type of the result."""
        return self.context.get_value_type(self.result)

    def has(self, feature: str) -> bool:
        return f"+{feature}" in self.context.codegen().magic_tuple()[2].split(",")


def operation(result: Any, prefer_literal: bool = False) -> Callable[[Callable[..., Any]], Any]:
    """Makes a function of a `Code` and of `Operand`s one that kernels call with just those operands.

    `result` is the type that it returns, or a function that gives this from their types, or None if they do not suit.
    """

    def define(emit: Callable[..., Any]) -> Any:
        @functools.wraps(emit)
        def typed(typing: Any, *kinds: Any) -> Any:
            kind = result if isinstance(result, types.Type) else result(*kinds)

            def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                return emit(Code(context, builder, kind), *map(Operand, kinds, values))

            return kind and (kind(*kinds), lower)

        return extending.intrinsic(prefer_literal=prefer_literal)(typed)

    return define


def _common_number(left: Any, right: Any) -> Any:
    return types.unliteral(left).unify(None, types.unliteral(right))


def _of_element(_: Any, element: Any) -> VectorType:
    return VectorType(element.dtype)


@operation(lambda array, row: VectorType(array.dtype))
def load(code: Code, array: Operand, row: Operand) -> Any:
    """The 16 values from `16 * row` on."""
    return code.builder.load(code.address(array, row, code.written, LANES), align=1)


@operation(lambda array, row, vector: types.void if vector.element == array.dtype else None)
def store(code: Code, array: Operand, row: Operand, vector: Operand) -> None:
    code.builder.store(vector.value, code.address(array, row, vector.value.type, LANES), align=1)


@operation(WORDS)
def load_words(code: Code, array: Operand, index: Operand) -> Any:
    """The 512 bits from any flat index on, whatever the array holds."""
    return code.builder.load(code.address(array, index, code.written), align=1)


@operation(WORDS)
def load_overlapping(code: Code, array: Operand, index: Operand) -> Any:
    """Eight words from any flat index on, and then the eight that start two bytes later."""
    builder, start, half = code.builder, code.address(array, index, ir.IntType(16)), ir.VectorType(I32, LANES // 2)
    halves = [builder.load(builder.bitcast(builder.gep(start, [I32(by)]), half.as_pointer()), align=1) for by in (0, 1)]
    return builder.shuffle_vector(*halves, IN_ORDER)


@operation(lambda vector, like: types.UniTuple(vector, len(like)))
def repeat(code: Code, vector: Operand, like: Operand) -> Any:
    """A tuple as long as `like`. The compiler keeps it in registers, as it would not keep an array."""
    return code.context.make_tuple(code.builder, code.result, [vector.value] * len(like.kind))


@operation(types.void)
def prefetch(code: Code, array: Operand, index: Operand) -> None:
    """Start fetching the element at a flat index into the first cache."""
    code.call("llvm.prefetch.p0", ir.VoidType(), code.address(array, index, I32), I32(0), I32(3), I32(1))


@operation(types.void)
def prefetch_far(code: Code, array: Operand, index: Operand) -> None:
    """Into the second cache, which can wait for more lines from memory at once."""
    code.call("llvm.prefetch.p0", ir.VoidType(), code.address(array, index, I32), I32(0), I32(2), I32(1))


@operation(lambda element: types.Array(element.dtype, 1, "C"))
def scratch(code: Code, element: Operand) -> Any:
    """An array of `SCRATCH_ROWS` vectors on the stack, which lasts as long as the calling function."""
    with code.builder.goto_entry_block():
        start = code.builder.alloca(code.context.get_data_type(element.kind.dtype), SCRATCH_ROWS * LANES)
        start.align = 64
    return code.view(code.result, start, intp_t(SCRATCH_ROWS * LANES))


@operation(_of_element)
def splat(code: Code, value: Operand, element: Operand) -> Any:
    return code.vectors(value)[0]


@operation(INTEGERS)
def splat_word(code: Code, array: Operand, index: Operand) -> Any:
    """The 32 bits from any flat index on, whatever the array holds. Fewer would take a shuffle besides the load."""
    return broadcast(code.builder, code.builder.load(code.address(array, index, I32), align=1))


@operation(INTEGERS)
def lane_numbers(code: Code) -> Any:
    return IN_ORDER


@operation(lambda vector, index: vector.element)
def lane(code: Code, vector: Operand, index: Operand) -> Any:
    return code.builder.extract_element(vector.value, index.value)


@operation(lambda chosen, then, otherwise: common_type(then, otherwise) or VectorType(then))
def where(code: Code, chosen: Operand, then: Operand, otherwise: Operand) -> Any:
    return code.builder.select(chosen.value, *code.vectors(then, otherwise))


@operation(_of_element)
def convert(code: Code, vector: Operand, element: Operand) -> Any:
    """By value. Integers count as signed when they become floats, and floats are cut towards zero."""
    given, wanted = vector.kind, code.result
    grows = getattr(given.element, "bitwidth", 1) < wanted.element.bitwidth
    if given.floating != wanted.floating:
        instruction = "fptosi" if given.floating else "sitofp"
    elif given.floating:
        instruction = "fpext" if grows else "fptrunc"
    else:
        instruction = ("sext" if given.signed else "zext") if grows else "trunc"
    return getattr(code.builder, instruction)(vector.value, code.written)


@operation(lambda words: VectorType(types.uint16))
def half_words(code: Code, words: Operand) -> Any:
    """The first eight words, as 16 numbers of 16 bits."""
    halves = code.builder.bitcast(words.value, ir.VectorType(ir.IntType(16), 2 * LANES))
    return code.builder.shuffle_vector(halves, halves, IN_ORDER)


@operation(_of_element)
def reinterpret(code: Code, vector: Operand, element: Operand) -> Any:
    return code.builder.bitcast(vector.value, code.written)


@operation(types.uint16)
def to_bits(code: Code, mask: Operand) -> Any:
    return code.builder.bitcast(mask.value, code.written)


@operation(MASK)
def to_mask(code: Code, bits: Operand) -> Any:
    return code.builder.bitcast(code.cast(bits, types.uint16), code.written)


@operation(common_type)
def smaller(code: Code, left: Operand, right: Operand) -> Any:
    """Of whole numbers."""
    return code.by_lane("smin" if code.result.signed else "umin", left, right)


@operation(_common_number)
def lesser(code: Code, left: Operand, right: Operand) -> Any:
    """Of two numbers. Numba would compile its `min`, `max` and `int` as functions of their own, for each type."""
    return _chosen(code, operator.le, left, right)


@operation(_common_number)
def greater(code: Code, left: Operand, right: Operand) -> Any:
    return _chosen(code, operator.ge, left, right)


def _chosen(code: Code, comparison: Any, *operands: Operand) -> Any:
    pair = [code.cast(operand, code.result) for operand in operands]
    compare = code.context.get_function(comparison, types.boolean(code.result, code.result))
    return code.builder.select(compare(code.builder, pair), *pair)


@operation(common_type)
def multiply_add(code: Code, left: Operand, right: Operand, addend: Operand) -> Any:
    return code.by_lane("fmuladd", left, right, addend)


@operation(common_type)
def nearest(code: Code, vector: Operand) -> Any:
    return code.by_lane("rint", vector)


@operation(common_type)
def square_root(code: Code, vector: Operand) -> Any:
    return code.by_lane("sqrt", vector)


@operation(common_type)
def absolute(code: Code, vector: Operand) -> Any:
    return code.by_lane("fabs", vector)
