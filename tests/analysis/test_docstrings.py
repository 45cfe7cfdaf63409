"""Each public function and class of the methods is documented, and its example is right."""

import doctest
import inspect
from importlib import import_module

import pytest

METHODS = ("apnea", "breathing", "cap", "hypoxic_burden", "sbii", "waveforms")


def public_functions_and_classes():
    for method in METHODS:
        module = import_module(f"catalog.analysis.{method}")
        for name in module.__all__:
            if callable(member := getattr(module, name)):
                yield pytest.param(member, id=f"{method}.{name}")


each_public = pytest.mark.parametrize("member", list(public_functions_and_classes()))


@each_public
def test_the_example_gives_what_it_shows(member):
    # With no globals, an example must import all that it uses, as a reader would have to.
    [example] = doctest.DocTestFinder(recurse=False).find(member, globs={})
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted > 0
    assert failed == 0


@each_public
def test_each_argument_and_the_result_are_described(member):
    lines = inspect.getdoc(member).splitlines()
    entries = [line.partition(" : ")[0] for line in lines if " : " in line]
    described = {name for entry in entries for name in entry.split(", ")}
    assert set(inspect.signature(member).parameters) <= described
    assert inspect.isclass(member) or "Returns" in lines
