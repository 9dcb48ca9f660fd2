"""The manual's links, dotted names and paths lead somewhere, and its Python example runs."""

import inspect
import pkgutil
import re
import subprocess
import sys

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "hardware" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
DOTTED_NAME = r"(?<![\w./-])watchline(?:_core)?(?:\.\w+)+"
REPO_PATH = r"(?<![\w./-])(?:\.ci|docs|firmware|hardware|host|shared|tests)/[\w./*-]*"


def block(page, language):
    return (ROOT / "docs" / page).read_text().partition(f"```{language}\n")[2].partition("```")[0]


def is_public_name(name):
    if "._" in name:
        return False
    owner_name, _, attribute = name.rpartition(".")
    try:
        pkgutil.resolve_name(name)
    except (AttributeError, ImportError):
        return is_public_name(owner_name) and has_field(pkgutil.resolve_name(owner_name), attribute)
    return True


def has_field(owner, attribute):
    """Whether a class gives its instances this attribute, by an annotation or in `__init__`."""
    if not inspect.isclass(owner):
        return False
    if attribute in inspect.get_annotations(owner):
        return True
    return bool(re.search(rf"self\.{attribute}(: [^=\n]+)? = ", inspect.getsource(owner)))


def dead_references(text):
    """The dotted names in a page, and the paths in its backticks, that lead nowhere."""
    names = [name for name in re.findall(DOTTED_NAME, text) if not is_public_name(name)]
    code = " ".join(span for _, span in re.findall(r"(`+)(.+?)\1", text, re.S))
    return names + [path for path in re.findall(REPO_PATH, code) if not any(ROOT.glob(path))]


@pytest.mark.parametrize(
    ("live", "dead"),
    [
        ("watchline_core.balance", "watchline_core.balances"),
        ("watchline_core.balance.Relaxed", "watchline_core.relaxed.Relaxed"),
        ("watchline_core.balance.Relaxed.act", "watchline_core.balance.Relaxed._exchange"),
        ("watchline_core.border.Border.split", "watchline_core.border.Border.spl"),
        ("watchline.site.Edge.length_m", "watchline.site.Edge.length"),
        ("host/watchline/sim/", "host/watchline/simulator/"),
        ("hardware/profiles/*.toml", "hardware/profiles/*.json"),
    ],
)
def test_a_dead_reference_is_found(live, dead):
    assert dead_references(f"See `{live}` and `cat {dead}`.") == [dead]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_dotted_name_and_path_exists(page):
    assert dead_references(page.read_text(encoding="utf-8")) == []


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
