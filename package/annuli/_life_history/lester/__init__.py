"""Life history from growth: the Lester biphasic model."""
