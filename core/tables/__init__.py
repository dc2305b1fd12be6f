"""Reading tables as offices save them, and writing them so that text stays text."""
