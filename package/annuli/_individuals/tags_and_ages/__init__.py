"""One growth curve from tags of unknown age and from aged fish."""
