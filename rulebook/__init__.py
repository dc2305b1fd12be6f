"""A fund regulation as typed data, and every calculation as a pure function.

Nothing here knows of Django, the clock or the database. A function is handed the rules, the
day and the figures, and returns frozen records or raises a `Refusal`.
"""
