import numpy as np
import pytest

from oirp_simpy.model.results import RunResult
from oirp_simpy.study.cells import PARTS, Study, StudyOptions, all_cells, appendix_d


def _made_up_run(strategy, holding, lost_sales=None, transport=None):
    nothing = (0.0,) * len(holding)
    costs = [nothing if part is None else tuple(part) for part in (holding, lost_sales, transport)]
    return RunResult(strategy, 1, None, *costs, nothing, (), 0.5, 4.0, 7.0, 0, 1, 1.0, 0, 0.0)


@pytest.fixture(scope="session")
def made_up_run():
    return _made_up_run


@pytest.fixture(scope="session")
def like_published():
    """Makes a study with Appendix D's own means, times `scale(cell)`, and its deviation of the total."""

    def make(scale=lambda cell: 1.0, weeks=30):
        rng, runs = np.random.default_rng(1), {}
        for cell in all_cells():
            row = appendix_d().get(cell) or appendix_d()[cell._replace(strategy="FTSR")]
            noise = rng.normal(size=weeks)
            noise = (noise - noise.mean()) / (noise.std(ddof=1) if weeks > 1 else 1)
            holding, lost, transport = (np.full(weeks, row[part] * scale(cell)) for part in PARTS)
            runs[cell] = _made_up_run(cell.strategy, holding, lost + row["total_sd"] * noise, transport)
        return Study(StudyOptions(weeks), runs)

    return make
