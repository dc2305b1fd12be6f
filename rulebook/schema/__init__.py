"""The shape of a rulebook file. `docs/rulebooks.md` describes every key."""
