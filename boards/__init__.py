"""Pin maps and the build flow. Internal: names here may change in any release."""
