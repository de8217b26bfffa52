"""Comparing what people type without regard to case, accents or punctuation."""

import re
import unicodedata
from functools import lru_cache


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", text.replace("ß", "ss"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """The words of `text` in lower case, one space apart: "Coût_total (€)" is "cout total €"."""
    return " ".join(re.findall(r"[^\W_]+|[%€$£¥#]", unaccented(text).casefold()))
