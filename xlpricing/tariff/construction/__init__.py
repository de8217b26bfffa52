"""Construction liability: cost by opening year and delay, in severity bands, with inflation."""
