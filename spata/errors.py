"""Errors whose message is fit to show to a user as it is."""


class SpataError(Exception):
    """The job cannot go on. The message says why, and what to do."""


class InputError(SpataError):
    """A user's file or option is at fault. The message names the file, the place and the cure."""


class ToolError(SpataError):
    """An outside program, such as Bowtie2, is missing or failed."""
