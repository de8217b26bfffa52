"""Answers to recent calls. Excel repeats a call at every full recalculation and sheet copy."""

import hashlib
import pickle
from collections import OrderedDict
from typing import Any

from udfs.cells import Cell, Rows
from udfs.dispatch import call

_BYTES_PER_ENTRY = 200  # the key and the dictionary's own share


class CallCache:
    """Keeps the most recently used results, up to `most_bytes`. No result depends on it."""

    def __init__(self, most_bytes: int = 32_000_000) -> None:
        self._most_bytes = most_bytes
        self._results: OrderedDict[bytes, bytes] = OrderedDict()
        self.size = 0

    def call(self, name: str, arguments: list[Any]) -> Cell | Rows:
        # By their bytes, since as values TRUE equals 1, and a digest holds no claims in memory.
        key = hashlib.sha256(pickle.dumps((name, arguments))).digest()
        if key in self._results:
            self._results.move_to_end(key)
            return pickle.loads(self._results[key])
        result = call(name, *arguments)
        kept = pickle.dumps(result)
        if len(kept) + _BYTES_PER_ENTRY <= self._most_bytes // 4:
            self._results[key] = kept
            self.size += len(kept) + _BYTES_PER_ENTRY
            while self.size > self._most_bytes:
                self.size -= len(self._results.popitem(last=False)[1]) + _BYTES_PER_ENTRY
        return result
