"""Money in and out: direct debits, payouts, bank statements and the proof that they agree."""
