"""Temperature records, degree-days and bioenergetics."""
