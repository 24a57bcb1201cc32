"""Temperature records, degree-days and base temperatures."""
