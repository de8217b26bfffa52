"""The ribbon's buttons, one module a subject, found automatically.

    @button("Renewal", "Count claims", icon="AutoSum")
    def count_claims(excel: Excel) -> None:
        "The button's tip."
        path = excel.choose_file("The claims file")
        excel.status("Reading")
        excel.tell(f"{len(read_claims(path).claims)} claims")

A macro stops quietly when the user cancels, and a `PricingError` is shown in a message box. Each
module imports its work inside the macro.
"""
