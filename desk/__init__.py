"""The operations desk: every screen of the admin. Each action makes one call inward."""
