"""Chronologies: good and bad years, from the widths of increments."""
