"""The errors that optplat raises on purpose."""


class OptplatError(ValueError):
    """Bad input. The message names the file, the place and the cause, one fault a line."""


class NoLayoutError(OptplatError):
    """The input is sound, but no layout keeps all its rules."""
