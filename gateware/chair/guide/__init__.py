"""The pilot of a chair that steers itself: the rider chooses a way, and the chair follows it."""
