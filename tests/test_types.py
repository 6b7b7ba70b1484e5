"""Type checkers see the names that are loaded on first use."""

import ast
import inspect
from importlib import import_module

import pytest


@pytest.mark.parametrize("name", ["hammer.theory", "hammer.viz"])
def test_type_checkers_are_given_the_very_objects_that_are_loaded(name):
    package = import_module(name)
    (block,) = [node for node in ast.parse(inspect.getsource(package)).body if isinstance(node, ast.If)]
    # Only `import x as x` counts as an export.
    homes = {alias.asname: line.module for line in block.body for alias in line.names}
    assert sorted(homes) == package.__all__
    assert all(getattr(import_module(home), key) is getattr(package, key) for key, home in homes.items())
