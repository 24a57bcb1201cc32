"""The Wisconsin energy budget."""
