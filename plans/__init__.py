"""Savings plans, programmed operations and services: whatever creates ordinary orders."""
