"""A Calc add-in with one function. It runs in LibreOffice's Python, and asks a worker in ours."""

import json
import math
import os
import subprocess
from functools import cache

import unohelper
from com.sun.star.lang import IllegalArgumentException, Locale, XServiceName
from com.sun.star.sheet import XAddIn
from xlpricingcalc import XCalls

NAME = "xlpricingcalc.Calls"


@cache
def worker():
    command, environment = json.loads(os.environ["XLPRICING_WORKER"])
    pipe = subprocess.PIPE
    return subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True)


@cache
def answer(question):
    """Rows in which NaN, which Calc shows as #NUM!, is an error; None if the whole is one."""
    print(question, file=worker().stdin, flush=True)
    result = json.loads(worker().stdout.readline())
    if result is None:
        return None
    rows = result if isinstance(result, list) else [[result]]
    return tuple(tuple(math.nan if value is None else value for value in row) for row in rows)


class Calls(unohelper.Base, XCalls, XAddIn, XServiceName):
    def __init__(self, context):
        self.locale = Locale("en", "US", "")

    def xpcall(self, name, *arguments):
        while arguments and arguments[-1] is None:
            arguments = arguments[:-1]
        rows = answer(json.dumps([name, *arguments]))
        if rows is None:
            raise IllegalArgumentException(name, self, 0)
        return rows

    def getServiceName(self):
        return NAME

    def getLocale(self):
        return self.locale

    def setLocale(self, locale):
        self.locale = locale

    def getProgrammaticFuntionName(self, name):  # LibreOffice's own spelling
        return name

    def getDisplayFunctionName(self, name):
        return name

    def getFunctionDescription(self, name):
        return ""

    def getDisplayArgumentName(self, name, index):
        return f"argument{index}"

    def getArgumentDescription(self, name, index):
        return ""

    def getProgrammaticCategoryName(self, name):
        return "Add-In"

    def getDisplayCategoryName(self, name):
        return "Add-In"


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Calls, NAME, ("com.sun.star.sheet.AddIn",))
