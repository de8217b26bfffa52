"""The renewal season: what changed since last year, and the table of treaties. Internal."""
