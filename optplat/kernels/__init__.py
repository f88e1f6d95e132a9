"""Compiled code: plain arrays in, plain arrays out, and no other optplat import.

Kernels allocate nothing and release the GIL. `NOTHING` stands for the logarithm of zero.
"""
