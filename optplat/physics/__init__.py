"""The full model, in mm, N, tonnes and seconds; heat in W and K."""
