"""Where screws should go."""
