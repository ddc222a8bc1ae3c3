"""The command line. Internal: names here may change in any release."""
