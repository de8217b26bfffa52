"""Reading and patching saved workbooks part by part, so that what is not touched stays as it is."""
