"""Per-recruit analysis: from growth to reference points for fishing."""
