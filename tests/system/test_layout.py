"""The rules of the source tree."""

import ast
import importlib
import re
import tomllib

import pytest

MAY_IMPORT = {
    "orchestrator": set(),
    "models": set(),
    "fmus": {"models", "orchestrator"},
    "scenarios": {"models", "orchestrator", "fmus"},
    "cli": {"models", "orchestrator", "fmus", "scenarios"},
}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_it_may(folder, checkout):
    found = set()
    for path in (checkout / folder).rglob("*.py"):
        depth = len(path.relative_to(checkout).parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == depth:
                found |= {node.module.partition(".")[0]} if node.module else {alias.name for alias in node.names}
            elif isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0):
                assert "cotram" not in ast.unparse(node), path
    assert found - {folder} <= MAY_IMPORT[folder]
    assert found or not MAY_IMPORT[folder]


def test_every_package_is_listed_for_installation(checkout):
    listed = tomllib.loads((checkout / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = [
        init.parent.relative_to(checkout) for folder in MAY_IMPORT for init in (checkout / folder).rglob("__init__.py")
    ]
    assert sorted(listed) == sorted(".".join(["cotram", *path.parts]) for path in found)


@pytest.mark.parametrize("package", ["scenarios", "fmus", "orchestrator", "models.tire"])
def test_the_public_names_are_those_that_the_manual_lists(package, checkout):
    module = importlib.import_module(f"cotram.{package}")
    row = re.search(rf"\| `cotram.{package}` \|(.*)", (checkout / "docs/architecture.md").read_text("utf-8"))[1]
    assert sorted(re.findall(r"`(\w+)`", row)) == sorted(module.__all__)
    assert all(getattr(module, name).__doc__ for name in module.__all__)
