import pytest
from cotram.fmus.sources import source_hash

FILES = {
    "__init__.py": "",
    "shared.py": "",
    "stranger.py": "",
    "part/__init__.py": "",
    "part/model.py": "from . import (\n    VALUE,\n    sibling,\n)\n",
    "part/sibling.py": "def late():\n    from ..shared import thing\n",
}


@pytest.mark.parametrize("changed", [name for name in FILES if name != "__init__.py"])
def test_a_hash_follows_all_that_a_module_imports_and_nothing_else(changed, tmp_path):
    def hash_of(folder, files):
        (folder / "part").mkdir(parents=True)
        for name, text in files.items():
            (folder / name).write_text(text)
        return source_hash(str(folder / "part/model.py"))

    before, after = hash_of(tmp_path / "a", FILES), hash_of(tmp_path / "b", FILES | {changed: FILES[changed] + "x = 1"})
    assert (before == after) == (changed == "stranger.py")
