"""A macro at work in its own thread, and its exchange with the loop in vba/XpRibbon.bas."""

import logging
import queue
import threading
from collections.abc import Callable
from typing import Any

from udfs.addin.excel import Cancelled, Excel
from udfs.addin.launch import log_file
from xlpricing.errors import PricingError

_PATIENCE_SECONDS = 0.2  # how long Excel goes without repainting

_log = logging.getLogger(__name__)


class Conversation:
    def __init__(self, macro: Callable[[Excel], None]) -> None:
        self._requests: queue.SimpleQueue[list[Any]] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[tuple[Any, str]] = queue.SimpleQueue()
        self._status = self._shown = "xlpricing: working"
        self._stopped = False
        self.thread = threading.Thread(target=self._run, args=(macro,), daemon=True)
        self.thread.start()

    def wait(self) -> list[Any]:
        """The next request, ["wait", status], or ["done", what went wrong or ""]."""
        try:
            return self._requests.get(timeout=_PATIENCE_SECONDS)
        except queue.Empty:
            return ["wait", self._status]

    def reply(self, answer: Any, failure: str) -> None:
        self._replies.put((answer, failure))

    def stop(self) -> None:
        """The macro ends at its next request or report of progress."""
        self._stopped = True
        self.reply(None, "")

    def _request(self, kind: str, *arguments: Any) -> Any:
        if self._stopped:
            raise Cancelled
        if kind == "status":
            self._status = arguments[0]
            return None
        if self._status != self._shown:  # Excel may now be busy for a while itself
            self._requests.put(["wait", self._status])
            self._shown = self._status
        self._requests.put([kind, *(arguments or [""])])
        answer, failure = self._replies.get()
        if self._stopped:
            raise Cancelled
        if failure:
            raise PricingError(failure)
        return answer

    def _run(self, macro: Callable[[Excel], None]) -> None:
        message = ""
        try:
            macro(Excel(self._request))
        except Cancelled:
            pass
        except PricingError as error:
            message = str(error).rstrip(".") + "."
        except OSError as error:
            message = f"{error.filename or 'A file'}: {error.strerror or error}."
        except BaseException as error:  # Excel must hear of the end, whatever it was
            _log.exception("A macro failed")
            message = (
                f"The macro failed unexpectedly ({type(error).__name__}: {error}); "
                f"report this with the file {log_file()}."
            )
        self._requests.put(["done", message])
