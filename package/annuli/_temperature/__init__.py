"""Temperature: energy budgets, degree-days and base temperatures."""
