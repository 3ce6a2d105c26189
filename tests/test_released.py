"""Programs and files from earlier releases keep working.

`released/` lists the names, arguments and flags that each release added. `format1/` has files of the first.
"""

import inspect
import json
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import pytest

import ualbp
from ualbp._released import MOVED
from ualbp.cli import main
from ualbp.formats.json_format import result_from_dict
from ualbp.runs.files import read_runs
from ualbp.runs.store import Store

FORMAT1 = Path(__file__).parent / "format1"


def broken_promise(line):
    """What is wrong today with a line such as `ualbp:read(source, cycle_time=...)`, or None."""
    path, bracket, arguments = line.partition("(")
    try:
        found = pkgutil.resolve_name(path)
    except (ImportError, AttributeError):
        return f"{path} is gone"
    if not bracket:
        return None
    old, new = inspect.signature(eval(f"lambda {arguments[:-1]}: None")), inspect.signature(found)
    named = [
        each for each in old.parameters.values() if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    in_order = [each.name for each in named if each.kind is not each.KEYWORD_ONLY]
    by_name = {each.name: 0 for each in named if each.kind is each.KEYWORD_ONLY}
    try:
        new.bind(**{each.name: 0 for each in named if each.default is each.empty})
        bound = new.bind(*in_order, **by_name).arguments
    except TypeError as fault:
        return f"{path}: {fault}"
    moved = [name for name in in_order if bound.get(name) != name]
    return f"{path}: {moved[0]} has another place" if moved else None


@pytest.mark.parametrize("release", [1, 2, 3])
def test_a_releases_names_take_their_arguments_and_its_commands_their_flags(release, capsys):
    lines = (Path(__file__).parent / "released" / f"release{release}.txt").read_text().splitlines()
    commands = [line.split()[1:] for line in lines if line.startswith("ualbp ")]
    names = [line for line in lines if not line.startswith("ualbp ")]
    assert commands and names and not [*filter(None, map(broken_promise, names))]
    for command, *flags in commands:
        with pytest.raises(SystemExit):
            main([command, "--help"])
        assert {*flags} <= {*re.findall(r"--?[\w-]+", capsys.readouterr().out)}, command


@pytest.mark.parametrize(
    "line",
    [
        "ualbp:vanished",
        "ualbp:write(item)",
        "ualbp:write(item, path=...)",
        "ualbp:write(path, item)",
        "ualbp:write(item, path, *, mode=...)",
    ],
)
def test_each_kind_of_break_is_seen(line):
    assert broken_promise(line)


@pytest.mark.parametrize("path", MOVED)
def test_an_old_path_has_its_successors_own_objects(path):
    old, new = vars(import_module(f"ualbp.{path}")), vars(import_module(f"ualbp.{MOVED[path][-1]}"))
    assert all(old[name] is value for name, value in new.items() if not name.startswith("__"))


def test_a_stored_run_of_format_1_opens_and_recomputes():
    instance = ualbp.read(FORMAT1 / "instance.json")
    [record] = Store(FORMAT1 / "store").records()
    [row] = read_runs(FORMAT1 / "runs.csv").itertuples()
    again = ualbp.solve(instance, "gd", evaluations=40, seed=3, **json.loads(row.parameters))
    assert record["run"]["instance"] == instance.digest
    assert result_from_dict(record["result"], instance).line == again.line
    assert row.objective == again.objective
