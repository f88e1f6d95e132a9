"""One layout to everything that a user is told, on the full model."""
