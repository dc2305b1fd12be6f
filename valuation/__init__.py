"""The valuation day: pricing a fund's orders, and closing its days in order."""
