"""Replacing built-in functions in place, so that references taken earlier follow.

`unittest.mock.patch` rebinds one name. That misses `from time import sleep`, and the default
argument `timer=time.monotonic`, and a library would then be learned with no clock.
"""

import ctypes
import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import c_char_p, c_int, c_void_p, py_object
from types import BuiltinFunctionType
from typing import Any

from ._program import Error

Function = Callable[..., Any]
Wrapper = Callable[[Function], Function]

_METH_VARARGS_KEYWORDS = 3


class _MethodDef(ctypes.Structure):
    _fields_ = (("name", c_char_p), ("call", c_void_p), ("flags", c_int), ("doc", c_char_p))


class _Builtin(ctypes.Structure):
    """`PyCFunctionObject` after its header, from CPython's `methodobject.h`."""

    _fields_ = tuple((name, c_void_p) for name in ("ml", "self", "module", "weak", "vectorcall"))


# Never freed: another thread may be inside a replacement at the moment when it is taken out.
_REPLACEMENTS: dict[tuple[int, Wrapper], tuple[Function, _MethodDef, Function]] = {}


@contextmanager
def redirect(function: Function, wrap: Wrapper) -> Iterator[None]:
    """Makes the built-in `function` call `wrap(original)`."""
    if sys.implementation.name != "cpython":
        raise Error("the virtual clock needs CPython")
    if not isinstance(function, BuiltinFunctionType):
        raise Error(f"{function!r} has replaced a built-in function: stop that mock first")
    fields = ctypes.cast(id(function) + object.__basicsize__, ctypes.POINTER(_Builtin))
    saved = _Builtin.from_buffer_copy(fields[0])
    size = object.__basicsize__ + ctypes.sizeof(_Builtin)
    if BuiltinFunctionType.__basicsize__ != size or saved.self != id(function.__self__):
        raise Error(f"the virtual clock does not support Python {sys.version}")

    key = (id(function), wrap)
    if key not in _REPLACEMENTS:
        copy = ctypes.PYFUNCTYPE(py_object, c_void_p, c_void_p, c_void_p)
        original = copy(("PyCFunction_NewEx", ctypes.pythonapi))(saved.ml, saved.self, saved.module)
        # `PyObject_Call(self, args, kwargs)` has the signature of a built-in, and calls `self`.
        call = ctypes.cast(ctypes.pythonapi.PyObject_Call, c_void_p)
        method = _MethodDef(function.__name__.encode(), call, _METH_VARARGS_KEYWORDS)
        _REPLACEMENTS[key] = (function, method, wrap(original))
    _, method, replacement = _REPLACEMENTS[key]
    fields[0] = _Builtin(ctypes.addressof(method), id(replacement), saved.module, saved.weak, None)
    try:
        yield
    finally:
        saved.weak = fields[0].weak
        fields[0] = saved


@contextmanager
def override(cls: type, name: str, wrap: Wrapper) -> Iterator[None]:
    """Replaces a method with `wrap(original)`, even in a built-in class."""
    (methods,) = gc.get_referents(vars(cls))
    original = methods[name]

    def install(method: Function) -> None:
        methods[name] = method
        ctypes.pythonapi.PyType_Modified(py_object(cls))

    replacement = wrap(original)
    install(replacement)
    try:
        yield
    finally:
        install(original)
