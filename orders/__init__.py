"""Intake, orders and the unit register."""
