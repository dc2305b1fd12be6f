"""Backups: every table's rows, documents included, with the migrations that shaped them.

A backup holds no SQL. The migrations rebuild the schema, so it moves between versions of
PostgreSQL in either direction, needs neither a superuser nor client programs of the right version,
and can be loaded, upgraded and verified in one transaction.
"""
