"""What every app shares: staff, approvals, audit, the outbox, locks, and tables in bulk."""
