"""Logs as one JSON object a line, free of personal data."""
