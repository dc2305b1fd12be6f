"""A fund's own books: portfolios and their limits, fees, NAV sheets and corrections."""
