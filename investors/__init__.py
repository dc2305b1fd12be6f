"""People and entities, their accounts, and the distributors who bring them."""
