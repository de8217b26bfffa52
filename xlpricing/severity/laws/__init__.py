"""One claim-size law a module."""
