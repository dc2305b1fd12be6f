"""Scenarios: stories in YAML, played through the real services in a database of their own."""
