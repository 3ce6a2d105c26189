"""The three lists of dependencies agree. `.ci/lowest` runs the tests on the lowest versions declared."""

import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
DECLARED = [Requirement(each) for each in (*PROJECT["dependencies"], *EXTRAS["cluster"], *EXTRAS["dev"])]


def test_the_lock_meets_every_range_and_names_no_registry():
    text = (ROOT / "requirements.lock").read_text(encoding="utf-8")
    assert "://" not in text
    pins = [Requirement(line) for line in text.splitlines()]
    for declared in DECLARED:
        own = [pin for pin in pins if canonicalize_name(pin.name) == canonicalize_name(declared.name)]
        assert own and all(next(iter(pin.specifier)).version in declared.specifier for pin in own), declared


def test_conda_gets_the_same_ranges():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))["dependencies"]
    expected = {*DECLARED, Requirement("pip"), Requirement(f"python{PROJECT['requires-python']}")}
    assert {Requirement(each) for each in listed if isinstance(each, str)} == expected


def test_every_range_has_a_lowest_version():
    assert all(any(part.operator == ">=" for part in each.specifier) for each in DECLARED)
