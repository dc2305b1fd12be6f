"""Stamp duty, and the lists and certificates of tax. `rulebook.tax` computes the withholding."""
