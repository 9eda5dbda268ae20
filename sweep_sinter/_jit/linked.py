"""Functions that only kernels call, compiled with less work than `numba.njit` spends on them.

numba treats every function as a program of its own: it optimises it and makes machine code, once for each
constant argument. Here a helper is only translated into LLVM IR, by numba's own passes and lowering. The
kernel that it is linked into is optimised as a whole. That saves about a third of the first use.

A helper counts no references. It cannot allocate, so its kernel keeps alive every array that it sees.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core import codegen, compiler, funcdesc, imputils, lowering, typing
from numba.core.extending import _Intrinsic
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack


class _HelperLibrary(codegen.JITCodeLibrary):
    """Code that is only ever linked into other code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _TypeInference(compiler.CompilerBase):
    """Stops once the types are known, and gives the compiler's state as its result."""

    def define_pipelines(self) -> list[Any]:
        self.state.cr = self.state
        pipeline = compiler.DefaultPassBuilder.define_untyped_pipeline(self.state)
        pipeline.passes.extend(compiler.DefaultPassBuilder.define_typed_pipeline(self.state).passes)
        pipeline.finalize()
        return [pipeline]


class _Specialisation:
    """A helper for given types. It is translated only if it is called: type inference tries others too."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...], is_inline: bool) -> None:
        flags = compiler.Flags()
        flags.error_model = "numpy"  # numba's own functions inherit these two.
        flags.forceinline = True
        contexts = cpu_target.typing_context, cpu_target.target_context
        self._state = _TypeInference(*contexts, None, arguments, None, flags, {}).compile_extra(function)
        self._is_inline = is_inline
        self.signature = typing.signature(self._state.return_type, *arguments)

    @functools.cached_property
    def _translation(self) -> tuple[Any, Any]:
        state, context = self._state, self._state.targetctx
        library = _HelperLibrary(context.codegen(), state.func_id.func_qualname)
        descriptor = funcdesc.PythonFunctionDescriptor.from_specialized_function(
            state.func_ir,
            state.typemap,
            state.return_type,
            state.calltypes,
            mangler=context.mangler,
            inline=self._is_inline,
            noalias=False,
            abi_tags=(),
        )
        with ConfigStack().enter(state.flags), context.push_code_library(library):
            lowering.Lower(context, library, descriptor, state.func_ir, state.metadata).lower()
        return library, descriptor

    def call(self, context: Any, builder: Any, values: Any) -> Any:
        """An array in the result is borrowed, so a kernel takes a reference to it, as to any other view."""
        library, descriptor = self._translation
        context.add_linking_libs([library])
        result = context.call_internal(builder, descriptor, self.signature, values)
        return imputils.impl_ret_borrowed(context, builder, self.signature.return_type, result)


class Linked(_Intrinsic):
    """A function that is linked into the kernels that call it."""

    def __init__(self, function: Callable[..., Any], is_inline: bool) -> None:
        own = inspect.signature(function)
        specialise = functools.cache(lambda arguments: _Specialisation(function, arguments, is_inline))

        def define(typing_context: Any, *args: Any, **kwargs: Any) -> Any:
            found = specialise(tuple(map(types.unliteral, own.bind(*args, **kwargs).args)))
            return found.signature, lambda context, builder, _, values: found.call(context, builder, values)

        first = inspect.Parameter("typing_context", inspect.Parameter.POSITIONAL_ONLY)
        vars(define)["__signature__"] = own.replace(parameters=[first, *own.parameters.values()])
        super().__init__(function.__name__, define)
        self._register()
        self._function = function

    @functools.cached_property
    def _dispatcher(self) -> Any:
        return numba.njit(error_model="numpy")(self._function)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Tests may call it from Python. It is then compiled on its own, and not cached."""
        return self._dispatcher(*args, **kwargs)
