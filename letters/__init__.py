"""Letters to investors: what they say, their PDFs and their delivery."""
