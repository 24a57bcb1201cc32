"""The families of curve and of error, and their parameters."""
