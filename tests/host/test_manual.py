"""The manual's links lead somewhere, and its Python example runs."""

import re
import subprocess
import sys

from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "hardware" / "README.md", *(ROOT / "docs").glob("*.md")]


def block(page, language):
    return (ROOT / "docs" / page).read_text().partition(f"```{language}\n")[2].partition("```")[0]


def test_every_link_leads_to_a_file_and_a_heading():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_api_example(tmp_path):
    (tmp_path / "yard.toml").write_text(block("hil.md", "toml"))
    command = [sys.executable, "-c", block("api.md", "python")]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert re.fullmatch(r"Nobody lasts over \d+\.\d s\n[1-9]\d*\.\d m is never seen\n", printed)
