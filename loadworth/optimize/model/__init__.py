"""The load model, stated once. Each family of constraints stands beside its equation."""
