"""Growth of fish that were measured at tagging and again at recapture."""
