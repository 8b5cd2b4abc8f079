"""Numba's compiler, less the work that it repeats or that our kernels do not need.

Numba makes machine code for every function, and wraps it for Python and for C. It then optimises
the function again inside each caller, and each caller's caller. These pipelines leave a callee as
LLVM's intermediate code, until it is linked into the kernel that Python calls.
"""

import gc
from collections.abc import Mapping
from functools import cache
from typing import Any

from numba.core import codegen, compiler, typed_passes, untyped_passes

_UNUSED_PASSES = untyped_passes.InlineClosureLikes, typed_passes.NopythonRewrites
"""They serve comprehensions and array arithmetic, which no kernel has."""


class _Pipeline(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        """Set any earlier, a flag would have numba compile its own functions a second time."""
        self.state.flags.no_cfunc_wrapper = True
        self.state.typingctx = _remembering(self.state.typingctx, self.state.flags.nrt)
        [pipeline] = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0] not in _UNUSED_PASSES]
        pipeline.finalize()
        return [pipeline]


class KernelPipeline(_Pipeline):
    """Compiles a function for Python to call."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Linked(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()  # the compiler makes millions of objects, and keeps most
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class CalleePipeline(_Pipeline):
    """Compiles a function for kernels to call."""

    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.library = _Unlinked(context.codegen(), function.__qualname__)
        compiled = super().compile_extra(function)
        key = [].clear  # numba files code under its entry point, which may be any new builtin
        context.insert_user_function(key, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=key)

    def define_pipelines(self) -> Any:
        self.state.flags.no_compile = self.state.flags.no_cpython_wrapper = True
        return super().define_pipelines()


class _Remembering:
    """A typing context that resolves each call once. Numba does so in every round of inference."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._signatures: dict[Any, Any] = {}
        self.resolve_setitem = cache(context.resolve_setitem)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, named: Mapping[str, Any]) -> Any:
        call = function, *arguments, *dict(named).items()
        if call not in self._signatures:
            self._signatures[call] = self._context.resolve_function_type(function, arguments, named)
        return self._signatures[call]


@cache
def _remembering(context: Any, counts_references: bool) -> _Remembering:
    """Numba compiles its own functions one way for callers that count references, and one not."""
    return _Remembering(context)


class _Linked(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """Make the callees private, so that LLVM may drop the arguments that they do not read."""
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr" and function.name.startswith("_Z"):
                function.linkage = "internal"
        super()._optimize_final_module()


class _Unlinked(codegen.JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        """Inline only on request: each copy of a callee is optimised anew."""
        for function in module.functions:
            if not function.is_declaration and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
