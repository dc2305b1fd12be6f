"""The stress run: seeded stories in which rare events meet. See docs/stress.md."""
