"""A Calc add-in with one function. It runs in LibreOffice's Python, and asks a worker in ours."""

import json
import math
import os
import subprocess

import unohelper
from com.sun.star.lang import IllegalArgumentException, Locale, XServiceName
from com.sun.star.sheet import XAddIn
from xlpricingcalc import XCalls

NAME = "xlpricingcalc.Calls"


class Calls(unohelper.Base, XCalls, XAddIn, XServiceName):
    worker = None

    def __init__(self, context):
        self.locale = Locale("en", "US", "")

    def xpcall(self, name, arguments):
        if Calls.worker is None:
            command, environment = json.loads(os.environ["XLPRICING_WORKER"])
            Calls.worker = subprocess.Popen(
                command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
            )
        print(json.dumps([name, *arguments]), file=Calls.worker.stdin, flush=True)
        result = json.loads(Calls.worker.stdout.readline())
        if result is None:
            raise IllegalArgumentException(name, self, 0)
        rows = result if isinstance(result, list) else [[result]]
        return tuple(tuple(math.nan if v is None else v for v in row) for row in rows)  # NaN: #NUM!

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
