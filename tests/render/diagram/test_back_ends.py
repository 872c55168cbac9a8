"""Both back ends compile, and draw the same picture."""

import re
from dataclasses import replace

import pytest
from support.diagram_chains import closed_cycle, example
from support.typesetting import pdflatex_log

from qsym.proof.derivation import Figure
from qsym.render.diagram import draw, tikz, typst

TEX_POINTS_IN_160_MM = 160 / 25.4 * 72.27


def figures():
    names = ("M/M/c/K/N", "success runs", "two classes", "complete on four")
    awkward = replace(example("operator"), names=("R&D_#1 100%", r"$\input{x}$ #panic()"))
    return [Figure(system, (), cut=True) for system in (*map(example, names), awkward)]


def test_a_picture_holds_every_state_and_arrow():
    picture = tikz(Figure(example("M/M/1/2"), (), cut=True))
    assert picture.startswith(r"\begin{tikzpicture}")
    assert picture.endswith(r"\end{tikzpicture}")
    assert sorted(re.findall(r"\{\$(.*)\$\}", picture)) == ["0", "1", "2", r"\lambda", r"\lambda", r"\mu", r"\mu"]
    assert (picture.count(r"\draw[->]"), picture.count("dashed")) == (4, 1)


def test_a_search_gives_the_same_picture_every_time():
    assert tikz(Figure(closed_cycle(2), ())) == tikz(Figure(closed_cycle(2), ()))


def test_both_decline_together():
    figure = Figure(closed_cycle("N"), ())
    assert (tikz(figure), typst(figure)) == (None, None)


@pytest.mark.tex
def test_tikz_compiles_within_the_width(tmp_path):
    body = "".join(rf"\sbox0{{{tikz(figure)}}}\typeout{{width=\the\wd0}}\box0" + "\n" for figure in figures())
    preamble = r"\documentclass[12pt]{article}\usepackage{tikz}\usetikzlibrary{arrows.meta}"
    log = pdflatex_log(rf"{preamble}\begin{{document}}{body}\end{{document}}", tmp_path)
    widths = [float(width) for width in re.findall(r"width=([\d.]+)pt", log)]
    assert widths == pytest.approx([d.bounds.width * d.scale for d in map(draw, figures())], abs=1)
    assert max(widths) <= TEX_POINTS_IN_160_MM


def test_typst_compiles_to_the_same_size():
    compiler = pytest.importorskip("typst")
    for figure in figures():
        source = f"#set page(width: auto, height: auto, margin: 0pt)\n{typst(figure)}"
        picture = compiler.compile(source.encode(), format="svg").decode()
        size = [float(length) for length in re.search(r'viewBox="0 0 ([\d.]+) ([\d.]+)"', picture).groups()]
        drawing = draw(figure)
        assert size == pytest.approx(
            [drawing.scale * drawing.bounds.width, drawing.scale * drawing.bounds.height], abs=1
        )
