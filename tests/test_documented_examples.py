"""The manual's examples, run against a real server, give what the pages show, and its links resolve."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.harness import TIMEOUT, clean_environment

ROOT = Path(__file__).parent.parent
PAGES = {
    str(path.relative_to(ROOT)): path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
CODE_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
LINK = re.compile(r"(?:\]\(|\b(?:src|href)=\"|^\[[^\]]+\]: +)([^\s)\"]+)", re.MULTILINE)
# Its commands need the reader's own controller or files.
NOT_RUNNABLE = "docs/formats.md"


def curl_examples(text):
    """Each curl command, with the JSON of the next code block, or None if that block is not JSON."""
    blocks = [*CODE_BLOCK.findall(text), ("", "")]
    return [
        (code, json.loads(blocks[index + 1][1]) if blocks[index + 1][0] == "json" else None)
        for index, (language, code) in enumerate(blocks)
        if language == "sh" and code.startswith("curl ")
    ]


EXAMPLES = {page: examples for page, text in PAGES.items() if (examples := curl_examples(text))}


def assert_shows(shown, answer):
    """A page may leave fields out, and rounds numbers to three places."""
    if isinstance(shown, dict):
        for key in shown.keys() - {"seconds"}:
            assert_shows(shown[key], answer[key])
    elif isinstance(shown, list):
        for shown_item, item in zip(shown, answer, strict=True):
            assert_shows(shown_item, item)
    else:
        assert answer == pytest.approx(shown, abs=5e-4)


def test_no_command_is_missed():
    written = {page: text.count("curl -") for page, text in PAGES.items() if "curl -" in text and page != NOT_RUNNABLE}
    assert written
    assert {page: len(examples) for page, examples in EXAMPLES.items()} == written


@pytest.mark.skipif(shutil.which("curl") is None, reason="curl is not installed")
@pytest.mark.parametrize("page", EXAMPLES)
def test_the_commands_give_what_is_shown(service, page, tmp_path):
    """A page's commands run in order, since one may store the topology that the next uses."""
    for command, shown in EXAMPLES[page]:
        local = command.replace("localhost:8000", service.base_url.netloc.decode())
        reply = subprocess.run(["sh", "-c", local], capture_output=True, check=True, timeout=120, cwd=tmp_path)
        print(command, reply.stdout.decode())  # pytest shows this if the example fails
        if picture := re.search(r"-o (\S+\.svg)", command):
            assert ElementTree.parse(tmp_path / picture[1]).getroot().tag == "{http://www.w3.org/2000/svg}svg"
        else:
            assert shown is not None, "show the response in a json block after the command"
            assert_shows(shown, json.loads(reply.stdout))


@pytest.mark.parametrize(
    ("script", "page"), [("orchestrator.py", "docs/orchestrators.md"), ("placement.py", "docs/placement.md")]
)
def test_a_script_prints_what_is_shown(service, script, page):
    command = [sys.executable, ROOT / "examples" / script, str(service.base_url).rstrip("/")]
    run = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT, env=clean_environment(no_proxy="*"))
    assert run.stderr == ""
    assert f"```text\n{run.stdout}```" in PAGES[page]


def anchors(text):
    """The anchors that GitHub gives a page's headings. It numbers the repeats of a heading from 1."""
    headings = re.findall(r"^#+ (.*)", CODE_BLOCK.sub("", text), re.MULTILINE)
    slugs = [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]
    return {f"{slug}-{n}" if (n := slugs[:index].count(slug)) else slug for index, slug in enumerate(slugs)}


def relative_links(text):
    prose = re.sub(r"`[^`\n]*`", "", CODE_BLOCK.sub("", text))
    return [link for link in LINK.findall(prose) if not re.match(r"[a-z]+:", link)]


def broken_links(page):
    def resolves(link):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target.read_text()))

    return [link for link in relative_links(page.read_text()) if not resolves(link)]


@pytest.mark.parametrize("page", PAGES)
def test_every_relative_link_resolves(page):
    assert broken_links(ROOT / page) == []


def test_broken_links_are_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text(
        "# The `auto` method\n```sh\n# comment\n```\n[ok](a.md#the-auto-method) [ok](https://example.net/b.md)\n"
        '[no](#comment) [no](b.md) <img src="c.svg">'
    )
    assert broken_links(page) == ["#comment", "b.md", "c.svg"]


def test_the_readme_links_to_every_page():
    assert PAGES.keys() - {"README.md"} <= set(relative_links(PAGES["README.md"]))
