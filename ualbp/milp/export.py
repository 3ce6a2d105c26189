"""The paper's model as an LP or MPS file, for GAMS, CPLEX and other solvers."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import chdir, nullcontext
from pathlib import Path

import highspy

from ualbp.errors import InputError
from ualbp.formats.files import replacing
from ualbp.milp.model import Model
from ualbp.problem.instance import Instance
from ualbp.problem.problem import Objective, Problem

# How a comment starts, and the word that ends a whole file.
_SYNTAX = {".lp": ("\\", b"end"), ".mps": ("*", b"ENDATA")}
_LONG_KEYWORDS = {b"min": b"minimize", b"st": b"subject to", b"bin": b"binaries", b"gen": b"generals"}


def export(
    instance: Instance,
    path: str | os.PathLike[str],
    layout: str = "u",
    objective: Objective = "paper",
    as_printed: bool = False,
    tightened: bool = False,
    most_stations: int | None = None,
) -> None:
    """Write the paper's model (13)-(25) as a file for another solver.

    Variables go by numbers, as in `X_3_1`. Names appear only in comments, so none can break the file.

    Parameters
    ----------
    instance : Instance
        The line to balance.
    path : str or path
        The file to write. Its suffix, `.lp` or `.mps`, picks the format.
    layout : {"u", "straight"}
        The shape of the line.
    objective : "paper", "money" or (float, float)
        The paper's objective (13), the total cost, or weights on the operating and the equipment cost.
    as_printed : bool
        Whether to keep constraint (20) as the paper prints it, which lets no station work both legs.
    tightened : bool
        Whether to write the stronger form of the model, which has the same optimum.
    most_stations : int, optional
        The number of possible stations. Set it if you will add rows to a tightened model.

    Raises
    ------
    InputError
        If the suffix is another, or the model would have more than 10 million coefficients.
    OSError
        If the file cannot be written. An earlier file of that name is then unchanged.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in _SYNTAX:
        raise InputError(f"{path}: a model file must end in .lp or .mps")
    comment, last_word = _SYNTAX[suffix]
    solver = Model(Problem(instance, layout, objective), as_printed, tightened, most_stations).highs(
        named=True
    )
    with replacing(path) as scratch:
        scratch.touch()
        # On Windows HiGHS cannot open a path beyond ASCII. The scratch file's own name is always ASCII.
        plain = str(scratch).isascii()
        with nullcontext() if plain else chdir(scratch.parent):
            status = solver.writeModel(str(scratch) if plain else scratch.name)
        body = scratch.read_bytes()
        # HiGHS does not notice a full disk.
        if status == highspy.HighsStatus.kError or not body.rstrip().endswith(last_word):
            raise OSError(f"HiGHS could not write {path}")
        legend = "".join(f"{comment} {line}\n" for line in _legend(instance, tightened))
        scratch.write_bytes(legend.encode("ascii") + (_portable(body) if suffix == ".lp" else body))


def _portable(lp: bytes) -> bytes:
    """With long keywords and no empty section. CBC takes `bin` for a variable, and solves the relaxation."""
    lp = re.sub(rb"(?m)^(?:bounds|bin|gen|semi)\r?\n(?! )", b"", lp)
    return re.sub(rb"(?m)^(?:min|st|bin|gen)(?=\r?$)", lambda word: _LONG_KEYWORDS[word[0]], lp)


def _legend(instance: Instance, tightened: bool) -> Iterator[str]:
    yield f"Model (13)-(25) of Zhagharian, Maleki and Niroomand (2025) for {_quoted(instance.name)}"
    if tightened:
        yield "Tightened. Indices: X_i_k, Y_i_k, Z_l_m_k, W_k, U_i_l_m_k, B_b_k."
        yield "U is the part of task i on model m. B is 1 if station k pays the b-th lowest wage or more."
    else:
        yield "Indices: X_i_k, Y_i_k, Z_l_m_k, W_k, V_i_l_m_k, Q_i_l_m_k, C_k."
        yield "C_k is a share of the highest cost rate."
    yield "Row c17_3 is the third of (17), which has a unit of time of its own."
    for number, task in enumerate(instance.tasks, 1):
        yield f"task i={number}: {_quoted(task.id)}"
    for number, (tool, prices) in enumerate(instance.equipment.items(), 1):
        for place, model in enumerate(prices, 1):
            yield f"tool l={number}: {_quoted(tool)}, model m={place}: {_quoted(model)}"


def _quoted(name: str) -> str:
    """ASCII on one line, short enough for readers that limit a line to 255 characters."""
    text = json.dumps(name)
    return text if len(text) <= 100 else f'{text[:96]}..."'
