"""The three routes to the law at a time, against one another."""

import random

from flint import arb, ctx, fmpq

from qsym.numeric.transient import contour, squaring, uniformisation
from qsym.numeric.transient.region import Generator


def test_the_three_numeric_routes_agree():
    draw, count = random.Random(1), 9
    arcs = [{j: fmpq(draw.randint(1, 9)) for j in (i - 1, i + 1) if 0 <= j < count} for i in range(count)]
    generator = Generator(arcs, {2: fmpq(1, 3), 5: fmpq(2, 3)})
    for time in (fmpq(1, 2), fmpq(10**9)):
        with ctx.workprec(256):
            laws = [route(generator, time, 128) for route in (squaring.squared, contour.inverted)]
            laws.append(uniformisation.Mixture(generator, time, 100).law(128))
            for first, *others in zip(*laws, strict=True):
                assert all(first.overlaps(other) and other.rad() < arb(2) ** -90 for other in others)


def test_uniformisation_goes_on_to_the_digits_of_a_far_state():
    count, time = 60, fmpq(1, 100)
    arcs = [{j: fmpq(1 + (j < i)) for j in (i - 1, i + 1) if 0 <= j < count} for i in range(count)]
    generator = Generator(arcs, {0: fmpq(1)})
    with ctx.workprec(256):
        mixture = uniformisation.Mixture(generator, time, 100)
        assert mixture.law(128)[-1].contains(0)
        far = mixture.law(900)[-1]
        assert far.rel_accuracy_bits() > 100 and far.overlaps(squaring.squared(generator, time, 900)[-1])


def test_the_contour_encloses_the_eigenvalues_of_a_long_cycle():
    generator = Generator([{(i + 1) % 12: fmpq(1)} for i in range(12)], {0: fmpq(1)})
    with ctx.workprec(256):
        laws = [route(generator, fmpq(150), 128) for route in (squaring.squared, contour.inverted)]
        assert all(x.overlaps(y) and y.rad() < arb(2) ** -100 for x, y in zip(*laws, strict=True))
