"""A stand-in for Excel in tests of a macro's logic.

excel = ScriptedExcel(choose_file=[claims], save_as=[tmp_path / "out.xlsx"], confirm=[True])
press("my_button", excel)
assert excel.sent("open") == [str(tmp_path / "out.xlsx")]
"""

import shutil
from pathlib import Path

from udfs.addin.excel import Excel

NO_ANSWER = ("status", "tell", "open", "browse", "point_name", "redirect_link")


class ScriptedExcel(Excel):
    """Each keyword lists the answers to one kind of request, in order; False is Cancel.

    `book` is the file of the active workbook. A question without an answer fails the test.
    """

    def __init__(self, book=None, **answers):
        super().__init__(self._answer)
        self.book, self.answers = book and Path(book), answers
        self.requests, self.inserted = [], []

    def sent(self, kind):
        """The first argument of each request of this kind."""
        return [request[1] for request in self.requests if request[0] == kind]

    def _answer(self, kind, *arguments):
        self.requests.append((kind, *arguments))
        if kind in NO_ANSWER:
            return None
        if kind == "insert_sheet":
            return self.inserted.append(Path(arguments[0]).read_bytes())
        if kind == "book":
            return (self.book.name, str(self.book.parent)) if self.book else ("Book1", "")
        if kind == "save_copy":
            return shutil.copyfile(self.book, arguments[0])
        assert self.answers.get(kind), f"no answer for {kind}{arguments}"
        answer = self.answers[kind].pop(0)
        return str(answer) if isinstance(answer, Path) else answer
