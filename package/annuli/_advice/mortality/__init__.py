"""Total mortality from a catch, and natural mortality from life history."""
