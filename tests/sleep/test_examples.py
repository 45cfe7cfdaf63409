"""The examples in the docstrings of the rules give what they show."""

import doctest
import pkgutil
from importlib import import_module

import pytest

import catalog.base
import catalog.settings
import catalog.sleep
from tests.test_api import public_examples

MODULES = [
    module.name
    for package in (catalog.base, catalog.settings, catalog.sleep)
    for module in pkgutil.iter_modules(package.__path__, prefix=f"{package.__name__}.")
]


@pytest.mark.parametrize("module", MODULES)
def test_the_examples_give_what_they_show(module):
    need_the_demo = {docstring.name for docstring in public_examples()}
    runner = doctest.DocTestRunner(verbose=False)
    for docstring in doctest.DocTestFinder().find(import_module(module)):
        if docstring.name not in need_the_demo:
            runner.run(docstring)
    assert runner.failures == 0
