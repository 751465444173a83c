"""A compiled kernel, and how it is loaded into this process."""

import ctypes
import struct
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from llvmlite import binding

from permaview.solver.compiled.late_import import import_numba

ENTRY = "permaview_entry"


@dataclass
class MachineCode:
    """Its entry takes a block of 64-bit words that hold the arguments, and leaves the answer after them."""

    objects: list[bytes]
    returns: str  # the answer's words, as `struct` names them
    symbols: list[str]  # the functions that it calls, of the C library or of numba
    address: int = field(init=False)
    entry: Callable[[Any], int] = field(init=False)  # gives 0, unless the kernel raised an error

    def load(self) -> None:
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(jit=True)
        engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
        # The engine has made this process's own symbols known. Off Linux, numba also stands in for the C
        # compiler's helpers.
        if sys.platform != "linux" or not all(map(binding.address_of_symbol, self.symbols)):
            import_numba()
        for data in self.objects:
            engine.add_object_file(binding.ObjectFileRef.from_data(data))
        engine.finalize_object()
        self.address = engine.get_function_address(ENTRY)
        engine.detach()  # a thread may still be in a kernel when Python exits, so the code is never freed
        self.entry = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p)(self.address)

    def answer(self, block: Any) -> Any:
        numbers = struct.unpack_from("=" + self.returns, block, 8 * (len(block) - len(self.returns)))
        return numbers if len(numbers) > 1 else numbers[0]
