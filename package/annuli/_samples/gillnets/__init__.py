"""Gillnet selectivity, from the catches of several meshes fished together."""
