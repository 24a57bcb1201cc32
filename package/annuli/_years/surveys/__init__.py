"""Growth that changes by year, cohort and area."""
