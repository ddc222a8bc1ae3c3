"""From decisions to motion."""
