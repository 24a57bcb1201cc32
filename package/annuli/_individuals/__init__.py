"""Fish that were measured more than once: tags and growth histories."""
