"""Temperature records, as loggers and agencies write them."""
