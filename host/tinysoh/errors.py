"""The one exception that users are meant to see, and the one warning."""


class TinysohError(Exception):
    """Bad input or a failed step. The message names the file, the place and the cause."""


class ToolError(TinysohError):
    """Its message quotes another program, and so alone may have several lines."""


class TinysohWarning(UserWarning):
    """Something was repaired or left out, and the work went on."""
