"""One module for each group of routes: what it takes, what it answers, and whom it calls."""
