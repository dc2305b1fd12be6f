"""Telling staff, by e-mail, that a fund's day is late or that its close has failed."""
