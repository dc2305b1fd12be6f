"""A believable year of business, with invented people, made through the real services."""
