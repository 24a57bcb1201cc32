"""The indices that a manager reads first: size structure and relative weight."""
