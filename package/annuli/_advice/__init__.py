"""From weight and mortality to advice on fishing."""
