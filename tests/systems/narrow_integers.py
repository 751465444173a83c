"""Import permaview as if numpy's default integer were narrow, as that of numpy 1 on Windows is.

Outside the kernels, which numba types by itself, each call and each operator goes through `_narrowed`.
With 16 bits, a small image overflows where one of 2^31 voxels would with 32.
"""

import ast
import operator
import re
import sys
from importlib.machinery import PathFinder, SourceFileLoader

import numpy as np

# These give indices, which have 64 bits on any 64-bit system.
INDEXING = "arg|nonzero|searchsorted|bincount|unique|lexsort|_index|digitize|int64|intp|ix_"
OPERATORS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.FloorDiv: "floordiv", ast.LShift: "lshift"}
OPERATORS |= {ast.Mod: "mod", ast.Pow: "pow", ast.MatMult: "matmul"}
COMPILED = ("kernel", "inline", "intrinsic", "overload", "njit")
faults = set()


def install(bits):
    global narrow
    narrow = np.dtype(f"int{bits}")
    sys.meta_path.insert(0, _Finder)
    if bits == 16:  # no array of ours has that type by choice
        from permaview.solver.compiled import jit

        kernel = jit.kernel
        jit.kernel = lambda function: _Watched(kernel(function))


class _Watched:
    """A kernel that notes arrays of the default integer, which it would misread or overflow."""

    def __init__(self, kernel):
        self._kernel = kernel

    def __getattr__(self, name):
        return getattr(self._kernel, name)

    def __call__(self, *arguments):
        return self._kernel(*(self._checked(one, number) for number, one in enumerate(arguments)))

    def _checked(self, value, number):
        if type(value) is tuple:
            return tuple(self._checked(one, number) for one in value)
        if isinstance(value, np.ndarray) and value.dtype == narrow:
            faults.add(f"{self.__name__} gets default integers as argument {number}; name np.int64")
        return _widened(value)


def _is_wide(value):
    """Whether this asks for 64 bits on any system."""
    if isinstance(value, list | tuple):
        return any(map(_is_wide, value))
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.kind in "iu" and value.dtype.itemsize + (value.dtype.kind == "u") > 4
    return value is np.int64 or value is np.intp or isinstance(value, np.dtype | str)


def _widened(value):
    is_narrow = isinstance(value, np.ndarray | np.generic) and value.dtype == narrow
    return value.astype(np.int64) if is_narrow else value


def _narrowed(function, *arguments, **keywords):
    owner, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
    of_array = isinstance(owner, np.ndarray | np.generic)
    home = getattr(function, "__module__", None) or type(function).__module__
    if not (of_array or isinstance(owner, np.ufunc) or home.startswith(("numpy", "_operator"))):
        return function(*arguments, **keywords)
    result, given = function(*arguments, **keywords), (owner, *arguments, *keywords.values())
    if not isinstance(result, np.ndarray | np.generic) or result.dtype not in (np.int64, narrow):
        return result
    if re.search(INDEXING, name) or _is_wide(given) or (name == "where" and len(arguments) == 1):
        return result
    exact = result
    if home == "_operator" or isinstance(function, np.ufunc):
        exact = function(*map(_widened, arguments), **{k: v for k, v in keywords.items() if k != "out"})
    if np.array_equal(exact.astype(narrow), exact):
        return result.astype(narrow, copy=False)
    if name in ("array", "asarray", "arange", "full", "getitem") and not any(one is int for one in given):
        return result  # numpy takes 64 bits for Python's numbers that need them
    if narrow == np.int16 and any(getattr(one, "dtype", None) == np.int32 for one in given):
        return result  # node numbers, which are held to 32 bits on purpose
    caller = sys._getframe(1)
    faults.add(f"{caller.f_code.co_filename}:{caller.f_lineno} overflows in {name}; name np.int64")
    return exact


class _Rewriter(ast.NodeTransformer):
    def visit_FunctionDef(self, node):
        compiled = any(word in ast.unparse(one) for one in node.decorator_list for word in COMPILED)
        return node if compiled else self.generic_visit(node)

    def visit_Call(self, node):
        self.generic_visit(node)
        if not isinstance(node.func, ast.Attribute):
            return node
        return self._through(node, node.func, node.args, node.keywords)

    def visit_BinOp(self, node):
        self.generic_visit(node)
        name = OPERATORS.get(type(node.op))
        return self._operation(node, name, node.left, node.right) if name else node

    def visit_Subscript(self, node):
        self.generic_visit(node)
        joins = ast.unparse(node.value) in ("np.r_", "np.c_")
        return self._operation(node, "getitem", node.value, node.slice) if joins else node

    def _operation(self, node, name, *operands):
        return self._through(
            node, ast.Attribute(ast.Name("_operator_", ast.Load()), name, ast.Load()), operands
        )

    def _through(self, node, function, arguments, keywords=()):
        call = ast.Call(ast.Name("_narrowed_", ast.Load()), [function, *arguments], list(keywords))
        return ast.copy_location(call, node)


class _Loader(SourceFileLoader):
    def exec_module(self, module):
        tree = ast.fix_missing_locations(_Rewriter().visit(ast.parse(self.get_data(self.path))))
        vars(module).update(_narrowed_=_narrowed, _operator_=operator)
        exec(compile(tree, self.path, "exec"), vars(module))


class _Finder:
    @staticmethod
    def find_spec(name, path, target=None):
        if not name.startswith("permaview.") or name.startswith("permaview.solver.compiled"):
            return None
        if spec := PathFinder.find_spec(name, path):
            spec.loader = _Loader(name, spec.origin)
        return spec
