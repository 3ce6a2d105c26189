"""The forms of the eight algorithms. A choice touches few of them, so twenty forms cover sixteen readings.

A form's label is its algorithm's name with a word for each choice that takes its second form, as in
"gd-ties-continue". GD without its level has forms too, such as "gd-ties-no-level".
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import combinations

from ualbp.methods import PAPER_ALGORITHMS
from ualbp.runs.run import Run
from ualbp.study.readings import CHOICES

FIRST_FORMS = "shared"  # The reading on which every choice takes its first form.
NO_LEVEL = "gd-no-level"


def form_label(name: str, choices: Collection[str]) -> str:
    """The label of an algorithm, or of `NO_LEVEL`, when these choices take their second form."""
    algorithm, ending = ("gd", ["no-level"]) if name == NO_LEVEL else (name, [])
    return "-".join([algorithm, *_touching(algorithm, choices), *ending])


def other_forms(run: Run, choices: Collection[str] = CHOICES) -> Iterator[Run]:
    """The same run with each combination of these choices in their second form."""
    for words in _combinations(_touching(str(run.algorithm), choices))[1:]:
        changes = {CHOICES[word].parameter: CHOICES[word].values[1] for word in words}
        yield replace(run, label=form_label(run.name, words), parameters={**run.parameters, **changes})


def _touching(algorithm: str, choices: Collection[str]) -> list[str]:
    return [word for word, choice in CHOICES.items() if word in choices and algorithm in choice.algorithms]


def _combinations(words: list[str]) -> list[tuple[str, ...]]:
    return [each for size in range(len(words) + 1) for each in combinations(words, size)]


# The algorithm that runs under each label.
ALGORITHMS = {
    form_label(name, words): "gd" if name == NO_LEVEL else name
    for name in (*PAPER_ALGORITHMS, NO_LEVEL)
    for words in _combinations(list(CHOICES))
}


def sources(choices: Collection[str]) -> dict[str, str]:
    """For each label of a draw on one reading, the label of the same runs in a draw of every form."""
    return {
        form_label(name, further): form_label(name, {*choices, *further})
        for further in ((), ("ties",))
        for name in (*PAPER_ALGORITHMS, NO_LEVEL)
        if not further or form_label(name, further) != name
    }
