"""How fish came to be in the table: designs, keys and gill nets."""
