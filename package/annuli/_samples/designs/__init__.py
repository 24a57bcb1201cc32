"""How fish came to be in a table: length classes, size limits, gear, hauls and plus groups."""
