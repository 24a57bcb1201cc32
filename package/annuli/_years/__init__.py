"""Growth that differs among years and cohorts."""
