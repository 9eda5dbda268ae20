"""numba's compiler, less the work that kernels do not need.

numba treats every function as a program of its own: it wraps it for Python and for C, optimises it and makes
machine code, once for each constant argument. Here a helper is only translated into LLVM IR, and
simplified. The kernel that it is linked into is optimised as a whole.
"""

import collections
import functools
import inspect
from collections.abc import Callable
from typing import Any

import numba
from numba import extending, types
from numba.core import cgutils, codegen, compiler, funcdesc, ir, lowering, typed_passes, typing
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.extending import _Intrinsic
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.np import arrayobj

_SCALARS = types.Number, types.Boolean
# numba's passes for what kernels do without: closures, `with`, `literally`, and arithmetic on whole arrays.
_UNUSED_PASSES = {
    "FindLiterallyCalls",
    "InlineClosureLikes",
    "InlineInlinables",
    "LiteralPropagationSubPipelinePass",
    "LiteralUnroll",
    "MakeFunctionToJitFunction",
    "NopythonRewrites",
    "WithLifting",
}


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """numba would set up its passes afresh for every function that is so much as declared."""
        module.data_layout = self._codegen._data_layout
        super()._optimize_functions(_Definitions(module))


class _Definitions:
    """An LLVM module that lists only the functions that it defines."""

    def __init__(self, module: Any) -> None:
        self._module = module
        self.functions = [function for function in module.functions if not function.is_declaration]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._module, name)


class _HelperLibrary(_Library):
    """Code that is only ever linked into other code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Whole(types.Type):
    """An argument that is passed as one value. numba would take a tuple of arrays apart into every field."""

    def __init__(self, member: Any) -> None:
        self.member = member
        super().__init__(name=f"Whole({member})")

    @property
    def key(self) -> Any:
        return self.member

    @property
    def mangling_args(self) -> Any:
        return "Whole", [self.member]


@extending.register_model(_Whole)
class _WholeModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, whole: _Whole) -> None:
        super().__init__(manager, whole, manager.lookup(whole.member).get_value_type())


class _Lower(lowering.Lower):
    """Writes less code than numba does, for arguments that are never assigned to and for array elements."""

    def init(self) -> None:
        super().init()
        assignments = collections.Counter(
            statement.target.name
            for block in self.blocks.values()
            for statement in block.find_insts(ir.Assign)
        )
        self._arguments: dict[str, Any] = {
            statement.target.name: None
            for statement in self.blocks[self.firstblk].find_insts(ir.Assign)
            if isinstance(statement.value, ir.Arg) and assignments[statement.target.name] == 1
        }

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._arguments:
            self._arguments[name] = value
        else:
            super().storevar(value, name, argidx)

    def loadvar(self, name: str) -> Any:
        return self._arguments[name] if name in self._arguments else super().loadvar(name)

    def delvar(self, name: str) -> None:
        if name in self._arguments:
            self.decref(self.typeof(name), self._arguments[name])
        elif self.context.enable_nrt:
            super().delvar(name)

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        pointer = self._element(value, index)
        if pointer is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        array = self.typeof(value.name)
        element = arrayobj.load_item(self.context, self.builder, array, pointer)
        return self.context.cast(self.builder, element, array.dtype, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        array, given = self.typeof(target_var.name), self.typeof(value_var.name)
        pointer = self._element(target_var, index_var) if isinstance(given, _SCALARS) else None
        if pointer is None:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        value = self.context.cast(self.builder, self.loadvar(value_var.name), given, array.dtype)
        return arrayobj.store_item(self.context, self.builder, array, value, pointer)

    def _element(self, array_variable: Any, index_variable: Any) -> Any:
        """The address of an array's element, or None if the index picks something else.

        numba's way to it is several times as long, and copies the array's description to the stack.
        """
        array, index = self.typeof(array_variable.name), self.typeof(index_variable.name)
        kinds = index.types if isinstance(index, types.BaseTuple) else (index,)
        if not isinstance(array, types.Array) or self.context.enable_boundscheck:
            return None
        if len(kinds) != array.ndim or not all(isinstance(kind, types.Integer) for kind in kinds):
            return None
        builder, fields = self.builder, self.context.data_model_manager[array]
        data, shape, strides = (
            fields.get(builder, self.loadvar(array_variable.name), name)
            for name in ("data", "shape", "strides")
        )
        shape, strides = (cgutils.unpack_tuple(builder, values) for values in (shape, strides))
        value = self.loadvar(index_variable.name)
        values = cgutils.unpack_tuple(builder, value) if isinstance(index, types.BaseTuple) else [value]
        places = [
            arrayobj.fix_integer_index(self.context, builder, kind, value, size)
            for kind, value, size in zip(kinds, values, shape)
        ]
        return cgutils.get_item_pointer2(self.context, builder, data, shape, strides, array.layout, places)


@register_pass(mutates_CFG=True, analysis_only=False)
class _KernelLowering(typed_passes.NativeLowering):
    _name = "sweep_sinter_kernel_lowering"
    lowering_class = _Lower

    def run_pass(self, state: Any) -> bool:
        state.library = _Library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().run_pass(state)


def _pipeline(passes: list[tuple[Any, str]]) -> Any:
    pipeline = PassManager("nopython")
    for step, description in passes:
        if step.__name__ not in _UNUSED_PASSES:
            pipeline.add_pass(_KernelLowering if step is typed_passes.NativeLowering else step, description)
    pipeline.finalize()
    return pipeline


class KernelCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        return [_pipeline(compiler.DefaultPassBuilder.define_nopython_pipeline(self.state).passes)]


class _TypeInference(compiler.CompilerBase):
    """Stops once the types are known, and gives the compiler's state as its result."""

    def define_pipelines(self) -> list[Any]:
        self.state.cr = self.state
        untyped = compiler.DefaultPassBuilder.define_untyped_pipeline(self.state)
        typed = compiler.DefaultPassBuilder.define_typed_pipeline(self.state)
        return [_pipeline(untyped.passes + typed.passes)]


class _Specialisation:
    """A helper for given types. It is translated only if it is called: type inference tries others too."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...], is_inline: bool) -> None:
        flags = compiler.Flags()
        flags.error_model, flags.forceinline = "numpy", True  # numba's own functions inherit these.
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
        if self._is_inline:  # A real call is quicker with separate fields, since LLVM drops the unused ones.
            descriptor.argtypes = tuple(map(_Whole, descriptor.argtypes))
        with ConfigStack().enter(state.flags), context.push_code_library(library):
            _Lower(context, library, descriptor, state.func_ir, state.metadata).lower()
        return library, descriptor

    def call(self, context: Any, builder: Any, values: Any) -> Any:
        library, descriptor = self._translation
        context.add_linking_libs([library])
        signature = typing.signature(descriptor.restype, *descriptor.argtypes)
        return context.call_internal(builder, descriptor, signature, values)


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
        return numba.njit(error_model="numpy", pipeline_class=KernelCompiler)(self._function)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Tests may call it from Python. It is then compiled on its own, and not cached."""
        return self._dispatcher(*args, **kwargs)
