"""The HTML, in a real browser. A harness holds each page in a frame, and writes down what it measures there."""

import html as markup
import json
import os
import re
import shutil
import subprocess

import pytest
from support.specimens import AWKWARD, finite_queue, oversized, page, plots

from qsym.render.formats.html import html, html_book, html_fragment, model_html

pytestmark = pytest.mark.browser

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --dump-dom"
)
PHONE, WINDOW = 340, 1000
PROBE = """
function measured(frame) {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const inner = () => all("details .line").filter(line => line.checkVisibility()).length;
  const folded = inner();
  all("summary").forEach(summary => summary.click());
  return {
    folded, unfolded: inner(),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    scrolling: all(".formula, p").filter(box => box.scrollWidth > box.clientWidth + 1).length,
    clipped: all(".formula, .why, p").filter(box => box.scrollHeight > box.clientHeight + 2).length,
    requests: frame.contentWindow.performance.getEntriesByType("resource").map(entry => entry.name),
    foreign: all("script, img, iframe, object, b, [src], a:not([href^='#'])").length,
    broken: all("a").filter(link => !page.getElementById(link.getAttribute("href").slice(1))).length,
    repeated: all("[id]").length - new Set(all("[id]").map(element => element.id)).size,
    stacked: all("mfrac").every(({children: [top, bottom]}) =>
      top.getBoundingClientRect().bottom <= bottom.getBoundingClientRect().top),
    boxes: all(".box").length,
    pictures: all("svg").length,
    title: page.querySelector("h1, h3").textContent,
  };
}
onload = () => {
  const found = [...document.querySelectorAll("iframe")].map(frame => [frame.name, measured(frame)]);
  document.body.textContent = JSON.stringify(Object.fromEntries(found));
};
"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    queue = finite_queue()
    pages = {
        "queue": html(queue),
        "oversized": html(oversized()),
        "plots": html(page(*plots(), title=AWKWARD)),
        "book": html_book([queue, page(title=AWKWARD), finite_queue()], AWKWARD),
        "notebook": "<!DOCTYPE html>" + model_html((AWKWARD,), queue.sections[0].blocks[1]) + html_fragment(queue),
    }
    frames = (
        f'<iframe name="{name} {width}" width="{width}" srcdoc="{markup.escape(source)}"></iframe>'
        for name, source in pages.items()
        for width in (PHONE, WINDOW)
    )
    folder = tmp_path_factory.mktemp("browser")
    harness = folder / "harness.html"
    harness.write_text(f'<!DOCTYPE html><meta charset="utf-8"><script>{PROBE}</script>{"".join(frames)}', "utf-8")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    command = [
        shutil.which("chromium"),
        *FLAGS.split(),
        *["--no-sandbox"] * is_root,
        f"--user-data-dir={folder}/profile",
    ]
    done = subprocess.run([*command, harness.as_uri()], capture_output=True, encoding="utf-8", timeout=180, check=True)
    return json.loads(markup.unescape(re.search("<body>(.*)</body>", done.stdout, re.DOTALL)[1]))


@pytest.mark.parametrize("fault", ["overflow", "clipped", "requests", "foreign", "broken", "repeated"])
def test_no_page_has_a_fault(seen, fault):
    assert not {name: found[fault] for name, found in seen.items() if found[fault]}


def test_formulas_wrap_on_a_phone(seen):
    assert seen[f"queue {PHONE}"]["scrolling"] == 0


def test_substeps_unfold_on_a_click(seen):
    queue = seen[f"queue {WINDOW}"]
    assert (queue["folded"], queue["unfolded"]) == (0, 2)


def test_mathematics_boxes_and_pictures_are_set(seen):
    queue = seen[f"queue {WINDOW}"]
    assert (queue["stacked"], queue["boxes"], queue["pictures"]) == (True, 2, 1)
    assert seen[f"plots {WINDOW}"]["pictures"] == len(plots())


@pytest.mark.parametrize("name", ["plots", "book", "notebook"])
def test_a_title_stays_text(seen, name):
    assert seen[f"{name} {PHONE}"]["title"] == AWKWARD
