"""The manual's code runs, and its links lead somewhere."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from hammer import examples
from hammer.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [
    *(ROOT / f"{name}.md" for name in ("README", "CONTRIBUTING", "CHANGELOG")),
    *sorted((ROOT / "docs").glob("*.md")),
]
BLOCK = re.compile(r"^```(\w+)[^\n]*\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"(-?\d+(?:\.\d+)?)")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```python" in page.read_text(encoding="utf-8")],
    ids=lambda page: page.name,
)
def test_python_blocks_run(page, tmp_path, monkeypatch):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    script = tmp_path / "page.py"
    script.write_text("\n".join(code for language, code in blocks if language == "python"), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    assert "hammer" in runpy.run_path(str(script), run_name="__main__")


def says_the_same(shown, printed):
    """The same words, and numbers within 2%: a cavitating run differs between kernel builds.

    An error, after ±, is itself the scatter of such runs, so it need only be within a factor of 3.
    """
    ours = NUMBER.split(shown)
    theirs = NUMBER.split(printed)[: len(ours)]
    theirs[-1] = theirs[-1][: len(ours[-1])]  # the page may leave out the end of a line
    return ours[::2] == theirs[::2] and all(
        float(a) / 3 < float(b) < 3 * float(a)
        if words.endswith("± ")
        else float(b) == pytest.approx(float(a), rel=0.02)
        for words, a, b in zip(ours[::2], ours[1::2], theirs[1::2], strict=False)
    )


def test_the_first_study_shows_its_whole_example():
    blocks = BLOCK.findall((ROOT / "docs" / "first-study.md").read_text(encoding="utf-8"))
    shown = "\n".join(code for language, code in blocks if language == "toml")
    assert shown == examples.path("rising-main").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", ["first-study.md", "network-study.md"])
def test_a_study_works_as_written(page, tmp_path, monkeypatch, capsys):
    """Its TOML blocks add up to study.toml, and each `text` block is part of the output before it."""
    monkeypatch.chdir(tmp_path)
    output = ""
    for language, code in BLOCK.findall((ROOT / "docs" / page).read_text(encoding="utf-8")):
        if language == "toml":
            with Path("study.toml").open("a", encoding="utf-8") as file:
                file.write(code + "\n")
        elif language == "sh":
            for command in code.replace("\\\n", " ").splitlines():
                assert main(shlex.split(command, comments=True)[1:]) == 0, command
            output = capsys.readouterr().out
        elif language == "text":
            for line in code.splitlines():
                assert any(says_the_same(line, printed) for printed in output.splitlines()), (
                    f"{line}\n{output}"
                )
    assert Path("study.html").stat().st_size > 1e6


@pytest.mark.parametrize("subject", ["warning", "quantity"])
def test_a_generated_page_is_up_to_date(subject):
    written = runpy.run_path(str(ROOT / "tools" / f"write_{subject}_reference.py"))
    assert written["PAGE"].read_text(encoding="utf-8") == written["page"](), "run the tool again"
