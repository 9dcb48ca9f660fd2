"""A real browser for tests."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from support import missing

PICTURE = "document.getElementById('map').toDataURL()"
_MISFITS = """async (map) => {
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  const found = [];
  const isInside = (box, frame) =>
    ["left", "top"].every((side) => box[side] >= frame[side] - 0.5) &&
    ["right", "bottom"].every((side) => box[side] <= frame[side] + 0.5);
  const meet = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const check = (labels, frame) => labels.forEach(([text, box], at) => {
    if (!isInside(box, frame.getBoundingClientRect())) found.push(`${text} is cut off`);
    for (const [other, its] of labels.slice(0, at)) {
      if (meet(box, its)) found.push(`${text} collides with ${other}`);
    }
  });
  const boxed = (all) => [...all].map((each) => [each.textContent, each.getBoundingClientRect()]);

  for (const part of document.querySelectorAll("html, .card, .scroll, .events, td, th")) {
    if (part.scrollWidth > part.clientWidth + 1) {
      found.push(`${part.className || part.tagName} is too wide`);
    }
  }
  for (const svg of document.querySelectorAll(".plot svg")) {
    check(boxed(svg.querySelectorAll("text")), svg);
  }

  const { context, canvas } = map.pen;
  const { left, top } = canvas.getBoundingClientRect();
  const labels = boxed(document.querySelectorAll(".zoom button"));
  context.fillText = (text, x, y) => {
    const ink = context.measureText(text);
    const [west, north] = [ink.actualBoundingBoxLeft, ink.actualBoundingBoxAscent];
    const size = [west + ink.actualBoundingBoxRight, north + ink.actualBoundingBoxDescent];
    const box = new DOMRect(left + x - west, top + y - north, ...size);
    const isScale = /^[0-9.]+ m$/.test(text); // its bar runs from the left edge up to it
    labels.push([text, isScale ? new DOMRect(left, box.top, box.right - left, box.height) : box]);
  };
  map.draw();
  delete context.fillText;
  map.draw();
  check(labels, canvas);
  return found;
}"""


@contextmanager
def phone(url, first_script=""):
    """The page on a narrow screen. It must fit that, and run without errors."""
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None) or missing("Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        page, errors = browser.new_page(viewport={"width": 375, "height": 700}), []
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("dialog", lambda dialog: errors.append(dialog.message))
        page.on("request", lambda sent: sent.url.startswith(url) or errors.append(sent.url))
        page.add_init_script(first_script)
        page.goto(url)
        yield page
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        assert errors == []


def misfits(page, site_map):
    """What is cut off, scrolls sideways or collides. `site_map` is the page's name for its map."""
    return page.evaluate(_MISFITS, page.evaluate_handle(site_map))
