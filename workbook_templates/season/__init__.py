"""The sheets of the renewal season: the changes since last year, and the portfolio."""
