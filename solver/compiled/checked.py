"""Kernels as plain numba functions that check their indices, and whose errors have a traceback.

This is also the fallback, so it leans only on the interfaces that numba documents for extensions.
"""

import ast
import sys
from functools import cache
from types import CodeType, FunctionType, TracebackType
from typing import Any

import numba
import numpy as np

from permaview.solver.compiled import instructions, store

_DEEPEST = 64  # inline functions within each other
_places: list[Any] = [None]  # functions and lines, by the numbers on a trail; 0 ends it


class CheckedCode:
    """A kernel for arguments of these types. It is compiled in each process, and never stored."""

    def __init__(self, kernel: Any, arguments: tuple[Any, ...]) -> None:
        self._function = _for_numba(kernel)
        self._function.compile((numba.int64, *map(numba.typeof, arguments)))

    def __call__(self, *arguments: Any) -> Any:
        trail = np.zeros(_DEEPEST, np.int64)
        try:
            return self._function(trail.ctypes.data, *arguments)
        except Exception as error:
            frames = None
            for place in trail[: trail.argmin()][::-1]:
                function, line = _places[place]
                if frames is None and isinstance(error, IndexError):  # ranks and ParaView show only this
                    error.args = (f"{error} in {function.__name__} ({function.__code__.co_filename}:{line})",)
                code = compile("\n" * (line - 1) + "frame()", function.__code__.co_filename, "eval")
                frame = eval(code.replace(co_name=function.__name__), {"frame": sys._getframe})
                frames = TracebackType(frames, frame, -1, line)
            raise error.with_traceback(frames) from None


@cache
def _for_numba(callee: Any) -> Any:
    """A copy of the function that leaves a trail, and sees numba's versions of those it calls."""
    function = callee.function
    names = instructions.globals_for(function, _for_numba) | {"_mark": instructions.mark}
    (definition,) = (
        node
        for node in ast.walk(ast.parse(store.source(function.__module__)))
        if isinstance(node, ast.FunctionDef)
        and (node.decorator_list[0] if node.decorator_list else node).lineno
        == function.__code__.co_firstlineno
    )
    definition.args.args.insert(0, ast.arg("_trail"))
    definition.body = [marked for one in definition.body for marked in _Marker(function).visit(one)]
    module = ast.fix_missing_locations(ast.Module([definition], []))
    compiled = compile(module, function.__code__.co_filename, "exec")
    (code,) = (constant for constant in compiled.co_consts if isinstance(constant, CodeType))
    copy = FunctionType(code, names, function.__name__, function.__defaults__)
    return numba.njit(boundscheck=True, nogil=True, error_model="numpy")(copy)


class _Marker(ast.NodeTransformer):
    """Rewrites a function's statements, so that it keeps a record of the line that it is at.

    numba's errors do not say where they arose. So each function gets a first argument `_trail`, the address
    of a word, and `_mark` writes the number of a place in the source there. An inline function is given the
    next word, so after an error the words are the call stack, outermost first.

    `visit` takes a node of the function's syntax tree. For a statement it gives a list: a mark, and the
    statement. An expression that may fail on another line than its statement's, or runs after other marks,
    becomes `(mark, expression, mark)[1]`, whose second mark restores the line around it.
    """

    def __init__(self, function: Any) -> None:
        self._function, self._line = function, 0

    def visit(self, node: Any) -> Any:
        if isinstance(node, ast.stmt):
            self._line = node.lineno
            mark = ast.copy_location(ast.Expr(self._mark()), node)
            if isinstance(node, ast.While):  # its test also runs after its body
                node.test = self._between_marks(node.test, node.lineno)
            return [mark, self.generic_visit(node)]
        reads = isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load)
        if not (reads or isinstance(node, ast.Call)) or not hasattr(node, "lineno"):  # the last is a mark
            return self.generic_visit(node)
        around, self._line = self._line, node.lineno
        self.generic_visit(node)
        self._line = around
        callee = None if reads else self._function.__globals__.get(getattr(node.func, "id", None))
        if not getattr(callee, "is_instruction", True):
            node.args.insert(0, ast.BinOp(ast.Name("_trail", ast.Load()), ast.Add(), ast.Constant(8)))
        elif node.lineno == around:
            return node
        return self._between_marks(node, node.lineno)

    def _between_marks(self, node: ast.expr, line: int) -> ast.expr:
        three = ast.Tuple([self._mark(line), node, self._mark()], ast.Load())
        return ast.Subscript(three, ast.Constant(1), ast.Load())

    def _mark(self, line: int | None = None) -> ast.expr:
        _places.append((self._function, line or self._line))
        arguments: list[ast.expr] = [ast.Name("_trail", ast.Load()), ast.Constant(len(_places) - 1)]
        return ast.Call(ast.Name("_mark", ast.Load()), arguments, [])
