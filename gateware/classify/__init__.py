"""From features to decisions."""
