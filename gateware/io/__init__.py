"""Pin-level drivers."""
