"""The Excel add-in: its VBA, its build and installation, and the Python that it talks to."""
