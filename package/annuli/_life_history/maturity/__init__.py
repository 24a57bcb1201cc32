"""Maturity ogives, from fish whose gonads were examined."""
