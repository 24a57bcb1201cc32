"""Growth at length from tags, by the method of Francis (1988)."""
