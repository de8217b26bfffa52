"""Sheet layouts: labels, formulas as text, styles and charts. No arithmetic happens here."""
