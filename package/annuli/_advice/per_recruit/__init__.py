"""Yield and spawners per recruit."""
