"""The bank's XML, written and read."""
