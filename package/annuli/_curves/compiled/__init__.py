"""The fast path: a classic curve with one SD or CV, by compiled least squares."""
