"""xlwings' real COM server class, with pywin32 stubbed so that it loads on any system."""

import ctypes
import datetime
import importlib
import sys
from functools import cache
from unittest import mock

PYWIN32 = [
    "pythoncom",
    "pywintypes",
    "win32api",
    "win32con",
    "win32event",
    "win32gui",
    "win32process",
    "win32timezone",
    "win32com",
    "win32com.client",
    "win32com.server",
    "win32com.server.dispatcher",
    "win32com.server.policy",
    "win32com.server.util",
]


@cache
def com_server():
    """What Excel's `XLPy` is a proxy for. The stubs are gone again once it is loaded."""
    import xlwings

    if sys.platform != "win32":
        stubs = {name: mock.MagicMock(name=name) for name in PYWIN32}
        stubs["pywintypes"].TimeType = datetime.datetime
        stubs["pywintypes"].com_error = type("com_error", (Exception,), {})
        stubs["pythoncom"].__file__ = "pythoncom.dll"
        stubs["win32com"].server.util.unwrap = _not_a_wrapped_object
        sys.modules.update(stubs)
        dlls = {name: mock.MagicMock() for name in ("windll", "oledll", "PyDLL")}
        try:
            with mock.patch.multiple(ctypes, create=True, **dlls), mock.patch("atexit.register"):
                windows = importlib.import_module("xlwings._xlwindows")
                xlwings.engines.add(xlwings.Engine(impl=windows.engine))
                xlwings.engines.active = xlwings.engines["excel"]
                importlib.import_module("xlwings.com_server")
        finally:
            for name in PYWIN32:
                del sys.modules[name]
    return importlib.import_module("xlwings.com_server").XLPython()


def _not_a_wrapped_object(value):
    raise ValueError("not a Python COM object")
