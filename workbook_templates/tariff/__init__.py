"""The workbooks of the primary tariffs. Each kind's module has `build(result, settings)`."""
