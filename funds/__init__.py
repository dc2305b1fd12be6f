"""Companies, rulebook versions, funds, classes, calendars, NAVs and each fund's days."""
