"""numba's compiler, less the work that kernels do not need."""

import platform
from typing import Any

from llvmlite import binding, ir
from numba.core import typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass

from ps2gis.model.compiled.lowering import KernelLowering
from ps2gis.model.compiled.objects import WORD

_IS_X86 = platform.machine() in ("x86_64", "AMD64")
if _IS_X86:
    # LLVM would turn conditional moves back into branches, which random data defeat.
    binding.set_option("ps2gis", "-x86-cmov-converter=false")
    # Skylake runs a loop slowly if a jump in it crosses a 32-byte boundary.
    binding.set_option("ps2gis", "-x86-branches-within-32B-boundaries")
    binding.set_option("ps2gis", "-x86-pad-max-prefix-size=5")

# Arithmetic on 512-bit vectors lowers the clock for the scalar loops around it.
_NO_WIDE_VECTORS = '"prefer-vector-width"="256"'


class _MachineCode(JITCodeLibrary):
    """Optimised once, after its helpers are linked in, where numba makes three passes."""

    def add_ir_module(self, module: Any) -> None:
        if _IS_X86:  # On some processors a vector gather is far slower than its loads.
            features = f'"target-features"="{self._codegen._tm_features},+prefer-no-gather"'
            for function in module.functions:
                # llvmlite's `add` would refuse these names.
                function.attributes.update([features, _NO_WIDE_VECTORS])
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        tuning = binding.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization = True
        tuning.loop_unrolling = tuning.loop_interleaving = False
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def serialize_using_object_code(self) -> Any:
        """Without the bitcode, which nothing links to and is slow to read: just the names."""
        names = ir.Module()
        for function in self._final_module.functions:
            if not function.is_declaration:
                ir.GlobalVariable(names, WORD, function.name).initializer = WORD(0)
        bitcode = binding.parse_assembly(str(names)).as_bitcode()
        return self.name, "object", (self._get_compiled_object(), bitcode)


class _HelperCode(_MachineCode):
    """Only ever linked into its callers, so it needs no machine code of its own."""

    def _optimize_final_module(self) -> None:
        """Its callers do it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.BaseNativeLowering):
    _name = "ps2gis_lowering"
    lowering_class = KernelLowering

    def run_pass(self, state: Any) -> bool:
        is_helper = state.flags.no_compile = state.flags.no_cpython_wrapper
        library = _HelperCode if is_helper else _MachineCode
        state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        super().run_pass(state)
        if is_helper:  # numba finds a callee by its entry point, for which any key will do.
            state.cr = state.cr._replace(cfunc=object())
            state.targetctx.insert_user_function(state.cr.cfunc, state.cr.fndesc, [state.library])
        return True


# For closures, `with`, array expressions and literal arguments.
_UNUSED = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.InlineInlinables,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    untyped_passes.RewriteSemanticConstants,
    untyped_passes.DeadBranchPrune,
    typed_passes.NopythonRewrites,
)


class Pipeline(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, title)
            for step, title in manager.passes
            if step not in _UNUSED
        ]
        manager.finalize()
        return [manager]
