"""Imports run one way, and each name means one thing, as docs/development.md says."""

import ast
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import gmc

PACKAGE = Path(gmc.__file__).parent
LAYERS = [
    *("__main__", "released", "cli", "publish", "workbook", "explorer", "api", "paper"),
    *("review", "tariff", "costing", "graph", "study", "files"),
    *("problems", "formats", "bundled"),
]
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}
del MODULES["gmc"]  # It names the public API, and loads none of it.


@cache
def parsed(module):
    return ast.parse(MODULES[module].read_text("utf-8"))


def imports(module):
    """Those inside a function or under TYPE_CHECKING too."""
    for node in ast.walk(parsed(module)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in MODULES)
        elif isinstance(node, ast.ImportFrom):
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield from [found for found in (name, node.module) if found in MODULES][:1]


@cache
def graph():
    return {module: set(imports(module)) - {module} for module in MODULES}


def test_no_module_imports_itself_by_way_of_others():
    assert len(list(TopologicalSorter(graph()).static_order())) == len(MODULES)


def test_a_package_imports_only_from_those_below_it():
    def layer(module):
        return LAYERS.index(module.split(".")[1])

    upward = [(a, b) for a, imported in graph().items() for b in imported if layer(b) < layer(a)]
    assert upward == []


def repeated(names):
    return [name for name, count in Counter(names).items() if count > 1]


def test_no_two_classes_share_a_name():
    classes = (x for module in MODULES for x in parsed(module).body if isinstance(x, ast.ClassDef))
    assert repeated(one.name.lstrip("_") for one in classes) == []


def test_no_two_files_share_a_name_but_for_a_command_and_what_it_calls():
    files = (path for module, path in MODULES.items() if not module.startswith("gmc.cli."))
    assert repeated(path.name for path in files) == ["__init__.py"]
