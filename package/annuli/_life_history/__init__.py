"""Maturity, the Lester model, and lines among traits."""
