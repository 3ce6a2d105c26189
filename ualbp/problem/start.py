"""A line that the user gives a solver to start from."""

from ualbp.errors import InputError, InvalidLineError
from ualbp.problem.line import Line
from ualbp.problem.problem import Problem


def start_line(problem: Problem, start: object) -> Line:
    """The start's stations as a line of this problem. It may have been made for other times or costs."""
    if not isinstance(start, Line):
        raise InputError(f"start must be a Line, such as result.line, not {start!r:.60}")
    try:
        line = start if start.instance is problem.instance else Line(problem.instance, start.stations)
        problem.value(line)
    except InvalidLineError as fault:
        raise InvalidLineError(f"the line to start from does not suit this problem: {fault}") from None
    return line
