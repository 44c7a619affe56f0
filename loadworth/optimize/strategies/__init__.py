"""Ways to run a load, from knowing every price to knowing only the past."""
