import itertools

import matplotlib
import numpy as np
import pytest

from oirp_simpy.plots.style import colour_of, styled, tint
from oirp_simpy.study.cells import STRATEGIES

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}


def lab(colour, vision):
    rgb = np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    seen = np.clip(np.array(vision) @ linear, 0, 1)
    to_xyz = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
    x, y, z = np.cbrt(to_xyz @ seen / to_xyz.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISION)
def test_strategies_can_be_told_apart_by_the_colour_blind(vision):
    seen = {name: lab(colour_of(name), VISION[vision]) for name in (*STRATEGIES, "LOOKAHEAD")}
    for a, b in itertools.combinations(seen, 2):
        assert np.linalg.norm(seen[a] - seen[b]) > 10, (a, b)


def test_a_strategy_keeps_its_colour_in_any_fleet_and_letter_case():
    assert colour_of("RDE x3") == colour_of("rde") == colour_of("RDE") != colour_of("RDE+div x3")


def test_users_policies_never_take_a_strategys_colour():
    taken = {colour_of(name) for name in (*STRATEGIES, "LOOKAHEAD", "MUSTGO")}
    assert taken.isdisjoint(colour_of(f"Mine{number}") for number in range(50))


def test_tints_run_from_the_colour_to_white():
    assert [tint("#00ff33", share) for share in (0, 0.2, 1)] == ["#00ff33", "#33ff5c", "#ffffff"]


def test_the_style_does_not_outlast_its_block():
    with styled():
        assert not matplotlib.rcParams["text.parse_math"]
    assert matplotlib.rcParams["text.parse_math"]
