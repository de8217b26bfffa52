"""The renewal season: renewing last year's workbook, and pricing a table of treaties."""
