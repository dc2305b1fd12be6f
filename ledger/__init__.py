"""The cash ledger: one append-only, double-entry book of every euro that a company handles.

An *entry* records one fact, such as a day's dealing or a line of a bank statement. It has *lines*
that add up to zero. A positive line is a *debit*: money that we have, or that is owed to us. A
negative line is a *credit*: money that we owe, or have earned.

This package knows the accounts and keeps the book. The packages above it say what each of their
facts posts, as a `ledger.posting.Rule`.
"""
