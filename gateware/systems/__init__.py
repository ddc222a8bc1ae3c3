"""One file a system: its settings and its wiring."""
