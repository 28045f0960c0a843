"""The package is built in the layers that docs/development.md lists, from `paper/` upward."""

import ast
import re

import pytest

from spa_elc import former_names
from support import ROOT

PACKAGE = ROOT / "reference" / "spa_elc"
PAGE = (ROOT / "docs" / "development.md").read_text("utf-8")
LAYERS = re.findall(
    r"^\| `(\w+)(?:/|\.py)` \|",
    PAGE.partition("## Layers")[2].partition("## Data")[0],
    re.MULTILINE,
)
LAZY_EXPORTS = ("paper/__init__.py", "decoders.plain")


def modules_named(path):
    """In an import statement, or in a string such as `import_module` takes."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, path
            names = [f"spa_elc.{alias.name}" for alias in node.names]
            yield from names if node.module == "spa_elc" else [node.module]
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            yield from re.findall(r"spa_elc\.[\w.]+", ast.unparse(node))


def test_the_manual_lists_every_layer():
    parts = {path.stem for path in PACKAGE.iterdir() if not path.name.startswith("__")}
    assert parts - {"py"} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_no_later_one_and_no_former_path(layer):
    for path in [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]:
        for module in modules_named(path):
            package, _, inner = module.partition(".")
            is_lazy_export = (path.relative_to(PACKAGE).as_posix(), inner) == LAZY_EXPORTS
            if package == "spa_elc" and inner != "__version__" and not is_lazy_export:
                assert inner not in former_names.MODULES, (path, module)
                assert LAYERS.index(inner.partition(".")[0]) <= LAYERS.index(layer), (path, module)
