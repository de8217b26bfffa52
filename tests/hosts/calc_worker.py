"""Answers the Calc add-in's calls, one JSON line each. An error goes back as null."""

import json
import sys

from udfs import CellError, call


def plain(value):
    if isinstance(value, list):
        return [plain(each) for each in value]
    if isinstance(value, bool):  # Calc has no booleans
        return float(value)
    return None if isinstance(value, CellError) else value


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(plain(call(*json.loads(line)))), flush=True)
