"""What to say of an error that none of our formulas gave, by its code."""

GENERAL = {
    "#DIV/0!": "The formula divides by zero or by a blank; fill in the divisor.",
    "#N/A": "A value that the formula looks for is not there, or its result is smaller than its "
    "range; check the inputs.",
    "#NUM!": "A number in the formula is out of range; check the inputs.",
    "#VALUE!": "A value in the formula is of the wrong kind, such as text for a number; check it.",
    "#REF!": "The formula refers to cells that are not there; select them anew.",
    "#NULL!": "The formula's ranges do not meet; check for a missing comma.",
    "#SPILL!": "The result needs cells that are not empty; clear those below and to the right.",
    "#CALC!": "The result is an empty array; check the inputs.",
    "#CIRC!": "The formula depends on its own result; break the circle.",
    "#ERROR!": "The formula cannot be read; correct it in Excel.",
}
TYPED = "The cell holds the error {} as a value; replace it."


def is_about_an_input_error(reason: str) -> bool:
    """Whether a formula's reason only says that an error came in, as `udfs.kinds` words it."""
    return "holds the error" in reason
