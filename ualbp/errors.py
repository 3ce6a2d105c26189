"""The errors that ualbp raises on purpose."""


class UalbpError(Exception):
    """Base class. The message is written for the user, so the command line shows it without a traceback."""


class InputError(UalbpError, ValueError):
    """A file, instance or argument is wrong. `task` is the id of the task at fault, if there is one."""

    def __init__(self, message: str, task: str | None = None) -> None:
        super().__init__(message)
        self.task = task


class InfeasibleError(InputError):
    """No line exists, because a task outlasts the cycle time on its fastest models."""


class InvalidLineError(UalbpError, ValueError):
    """A line breaks a constraint of its instance."""
