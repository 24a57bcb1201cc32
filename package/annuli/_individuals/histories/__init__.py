"""Whole growth histories of single fish, within populations."""
