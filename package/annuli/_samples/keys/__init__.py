"""Age-length keys: the ages of a whole catch, from a subsample of each length class."""
