import numpy as np
import pytest

from oirp_simpy.model.intervals import Estimate
from oirp_simpy.study.cells import Cell, Study, StudyOptions
from oirp_simpy.study.contrast import against
from oirp_simpy.study.findings import HEADLINE, Claim, Finding, Verdict


@pytest.fixture
def pair(made_up_run):
    """Makes a study of set 1 from RDE's and MUN's weekly costs, with a row for each case."""

    def make(ours, base):
        sides = {"RDE": ours, "MUN": base}
        runs = {
            Cell(1, case, name): made_up_run(name, sides[name][case]) for name in sides for case in range(4)
        }
        return Study(StudyOptions(), runs)

    return make


def test_a_contrast_is_the_mean_of_percentages_not_the_percentage_of_means(pair):
    study = pair(
        [[50, 50], [900, 900], [110, 110], [100, 100]], [[100, 100], [1000, 1000], *[[100, 100]] * 2]
    )
    found = against(study, "RDE", "MUN", [1])
    assert found.ours.mean == pytest.approx((-50 - 10 + 10 + 0) / 4)
    assert (found.scenarios, found.cheaper, found.dearer) == (4, 2, 1)


def test_noise_that_both_strategies_share_leaves_no_interval(pair):
    base = np.random.default_rng(1).uniform(50, 150, (4, 30))
    found = against(pair(0.8 * base, base), "RDE", "MUN", [1]).ours
    assert (found.mean, found.ci95) == pytest.approx((-20, 0))


def test_the_paired_interval_covers_the_truth_95_times_in_100(pair):
    rng, covered = np.random.default_rng(2), 0
    for _ in range(1000):
        shared = rng.normal(0, 15, (4, 30))
        study = pair(rng.normal(70, 5, (4, 30)) + shared, rng.normal(100, 10, (4, 30)) + shared)
        found = against(study, "RDE", "MUN", [1]).ours
        covered += abs(found.mean + 30) <= found.ci95
    assert 930 <= covered <= 970


def test_the_published_rows_give_the_dissertations_own_percentages(like_published):
    study = like_published()
    for claim, stated in zip(HEADLINE.claims, (-30, -30, -15, -15), strict=True):
        assert claim.measure(study).published == pytest.approx(stated, abs=1)
    # Section 6.3.2: RDE is about 11%, 8% and 4% below RTC in sets 2, 1 and 3.
    assert [round(against(study, "RDE", "RTC", [set_]).published) for set_ in (2, 1, 3)] == [-11, -8, -4]


def test_a_contrast_keeps_to_the_sets_in_which_both_run(like_published):
    assert against(like_published(), "FTSR", "RDE+FT_S").sets == {1, 2, 3, 4, 5, 6}


@pytest.mark.parametrize(
    ("mean", "ci95", "verdict"),
    [
        (-30, 1, Verdict.HOLDS),
        (-28, 2, Verdict.UNCLEAR),
        (-30, 10, Verdict.UNCLEAR),
        (-30, None, Verdict.UNCLEAR),
        (-20, 2, Verdict.FAILS),
        (-40, 2, Verdict.FAILS),
    ],
)
def test_a_claim_holds_only_if_the_whole_interval_is_in_range(mean, ci95, verdict):
    assert Claim("RDE", "MUN", between=(-33, -27)).verdict(Estimate(mean, 1, ci95)) is verdict


def test_the_headline_follows_the_runs(like_published):
    assert HEADLINE.verdict(like_published()) == "holds"
    assert (
        HEADLINE.verdict(like_published(lambda cell: 1.2 if cell.strategy == "FTSR" else 1))
        == "holds in part"
    )
    weak = like_published(lambda cell: 0.8 if cell.strategy in ("BENCH1", "MUN") else 1)
    assert HEADLINE.verdict(weak) == "does not hold"


def test_an_average_does_not_hide_scenarios_that_go_the_other_way(pair):
    finding = Finding("RDE is cheaper", (Claim("RDE", "MUN", (1,)),))
    base = [[100, 100]] * 4
    assert finding.verdict(pair([[50, 50]] * 4, base)) == "holds"
    assert "not in every scenario" in finding.verdict(pair([[50, 50]] * 3 + [[110, 110]], base))
