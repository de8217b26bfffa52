"""What the tariffs with zones, motor and flood, share."""
