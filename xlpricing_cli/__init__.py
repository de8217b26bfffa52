"""The `xlpricing` command."""
