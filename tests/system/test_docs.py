"""The manual's examples run, and its reference is current."""

import json
import re
import runpy
import shlex
import tomllib
from pathlib import Path

import jsonschema
import pytest
from cotram import scenarios
from support.small_fmus import probe

CHECKOUT = Path(__file__).parents[2]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def examples(page):
    found = re.findall(r"(?s)```(\w+)\n(.*?)```", page.read_text("utf-8"))
    return [(language, code) for language, code in found if language != "text" and not code.startswith("pip install")]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_a_pages_examples_run_in_order_in_an_empty_folder(page, cotram, tmp_path):
    """A block that begins with a file's name is saved as that, and any other is run."""
    (tmp_path / "Filter.fmu").write_bytes(probe().read_bytes())
    (tmp_path / "inputs.csv").write_text("time,u\n0,0\n1,1\n")
    for language, code in examples(page):
        if named := re.match(r"# ([\w-]+\.\w+)\n", code):
            (tmp_path / named[1]).write_text(code)
        elif language == "toml":
            (tmp_path / "example.toml").write_text(code)
            assert scenarios.run("example.toml", report=False).passed, code
        elif language == "python":
            exec(code, {})
        else:
            for line in code.splitlines():
                status, said = cotram(*shlex.split(line, comments=True)[1:])
                assert status == 0, f"{line}\n{said}"


def test_the_settings_page_is_current():
    for name, text in runpy.run_path(CHECKOUT / "docs" / "generate.py")["files"]().items():
        assert (CHECKOUT / "docs" / name).read_text("utf-8") == text, "Run docs/generate.py"


def test_the_json_schemas_take_every_file_of_ours_and_refuse_mistakes():
    def problems(text):
        data = tomllib.loads(text)
        schema = CHECKOUT / "docs" / f"{'adapter' if 'replaces' in data else 'scenario'}.schema.json"
        return [error.message for error in jsonschema.Draft7Validator(json.loads(schema.read_text())).iter_errors(data)]

    texts = [
        path.read_text("utf-8") for folder in ("scenarios", "fmus") for path in (CHECKOUT / folder).rglob("*.toml")
    ]
    for text in texts + [code for page in PAGES for language, code in examples(page) if language == "toml"]:
        assert problems(text) == []
    for wrong in ("guidance.feedforwrd = true", "vehicle.payload = 2", 'tire.model = "x"', "route.bumps = [{ a = 1 }]"):
        assert problems(wrong)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
