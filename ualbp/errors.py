"""The errors that ualbp raises on purpose."""


class UalbpError(Exception):
    """The base class of ualbp's errors. The command line shows their message without a traceback.

    Parameters
    ----------
    message : str
        What went wrong, in words for the user.
    """


class InputError(UalbpError, ValueError):
    """A file, an instance or an argument is wrong.

    Parameters
    ----------
    message : str
        The file, the place in it and the cause, as far as they are known.
    task : str, optional
        The id of the task at fault. It is kept as the attribute `task`.
    """

    def __init__(self, message: str, task: str | None = None) -> None:
        super().__init__(message)
        self.task = task


class InfeasibleError(InputError):
    """No line exists, because a task outlasts the cycle time on its fastest models.

    Parameters
    ----------
    message : str
        Names the task, and the smallest cycle time that works.
    task : str, optional
        The id of that task.
    """


class InvalidLineError(UalbpError, ValueError):
    """A line breaks a constraint of its instance.

    Parameters
    ----------
    message : str
        The constraint that is broken, and where.
    """
