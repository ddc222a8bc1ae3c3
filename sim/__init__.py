"""The world outside the pins. Internal: names here may change in any release."""
