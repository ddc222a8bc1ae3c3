"""From bytes to samples and status."""
