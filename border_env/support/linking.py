"""Optimise a kernel once, together with all that it calls.

Numba makes machine code for every function, and wraps it for Python and for C. It then optimises
the function again inside each caller, and each caller's caller. These pipelines leave a callee as
LLVM's intermediate code, until it is linked into the kernel that Python calls.
"""

import gc
from typing import Any

from numba.core import codegen, compiler


class KernelPipeline(compiler.Compiler):  # type: ignore[misc]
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

    def define_pipelines(self) -> Any:
        self.state.flags.no_cfunc_wrapper = True
        return super().define_pipelines()


class CalleePipeline(compiler.Compiler):  # type: ignore[misc]
    """Compiles a function for kernels to call."""

    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.library = _Unlinked(context.codegen(), function.__qualname__)
        compiled = super().compile_extra(function)
        key = [].clear  # numba files code under its entry point, which may be any new builtin
        context.insert_user_function(key, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=key)

    def define_pipelines(self) -> Any:
        """Set any earlier, these flags would have numba compile its own functions a second time."""
        flags = self.state.flags
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        return super().define_pipelines()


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
