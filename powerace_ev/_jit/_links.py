"""Calling compiled code by its address.

This is how strategies, kinds of device and users' rules plug in. The loop that calls them is
compiled once and knows none of them, and each is compiled only when a run uses it.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, cast

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic, models, register_model

from powerace_ev._jit._pinned import WORD, AddressType, address_of, load_word, pinned


class Links:
    """A table of compiled functions, each with a named tuple of its own as its first argument.

    `like` are examples of the further arguments, which all share. They return a whole number if
    `counts` is set, and otherwise nothing. To be used as a field of a pinned tuple.
    """

    def __init__(
        self, entries: Sequence[tuple[Any, Any]], like: Sequence[Any], *, counts: bool = False
    ) -> None:
        arguments, result = tuple(map(numba.typeof, like)), types.int64 if counts else types.none
        self.first_arguments = [pinned(own) for _, own in entries]
        self._code, words = [], []  # The code is kept, for the addresses point into it.
        for (function, _), own in zip(entries, self.first_arguments, strict=True):
            signature = result(numba.typeof(own), *arguments)
            dispatcher = getattr(function, "dispatcher", function)
            dispatcher.compile(signature)
            code = dispatcher.overloads[signature.args]
            if code.signature.return_type != result:
                raise TypeError(f"{function.__name__} should return {result}.")
            words += [code.library.get_pointer_to_function(code.fndesc.llvm_func_name)]
            words += [address_of(own)]
            self._code.append(code)
        self._words = np.array(words, np.int64)
        self._numba_type_ = _type_for(arguments, result)
        self._address_ = self._words.ctypes.data


class _LinksType(AddressType):
    def __init__(self, arguments: tuple[Any, ...], result: Any) -> None:
        self.arguments, self.result = arguments, result
        super().__init__("Links", (arguments, result))


_type_for = functools.cache(_LinksType)
register_model(_LinksType)(models.OpaqueModel)


@intrinsic  # type: ignore[untyped-decorator]
def _call(_: Any, links: Any, number: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        table, place, given = values
        kinds, convention = (types.voidptr, *links.arguments), context.call_conv
        at = builder.mul(place, WORD(2))
        code, own = (load_word(builder, table, builder.add(at, WORD(i))) for i in (0, 1))
        function = convention.get_function_type(links.result, kinds).as_pointer()
        further = _cast_each(context, builder, given, arguments, links.arguments)
        status, result = convention.call_function(
            builder,
            builder.inttoptr(code, function),
            links.result,
            kinds,
            [builder.inttoptr(own, table.type), *further],
        )
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return result

    return links.result(links, types.int64, arguments), emit


def _cast_each(context: Any, builder: Any, values: Any, given: Any, wanted: Any) -> list[Any]:
    """The items of a tuple, in the wanted types. Numba itself does not cast named tuples."""
    items = []
    for i, (old, new) in enumerate(zip(given, wanted, strict=True)):
        item = builder.extract_value(values, i)
        if isinstance(new, types.BaseNamedTuple):
            item = context.make_tuple(builder, new, _cast_each(context, builder, item, old, new))
        items.append(
            item if isinstance(new, types.BaseTuple) else context.cast(builder, item, old, new)
        )
    return items


call = cast(Callable[[Links, int, tuple[Any, ...]], int], _call)
"""In a kernel: run the function of this number, with these further arguments."""
