import os
import signal
import warnings

import pytest
from browser import launched

from oirp_simpy.cli.main import main
from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.model.messages import InputWarning

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell starts background jobs with Ctrl-C ignored, and the processes that tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

REST = """
[fleet]
capacity = 400
cost_per_hour = 100
{fleet}
[depot]
{depot}
[defaults]
holding_cost = 1
lost_sale_cost = 100
{defaults}
"""


@pytest.fixture(autouse=True)
def unexpected_warnings_fail():
    """A test that does not care about warnings asks for `recwarn`."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        yield


@pytest.fixture
def unused_columns(unexpected_warnings_fail):
    """For tables with columns that are there to be passed over."""
    warnings.filterwarnings("ignore", ".*: columns? .* (is|are) not used")


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file in the working folder, which is a temporary one."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def scenario_with(write):
    """Reads a scenario of these lines, this site table and plain values for the rest."""

    def read(
        top="",
        sites="name,x,y\nA,3,4\nB,0,1\n",
        fleet="",
        depot="x = 0\ny = 0",
        defaults="arrivals_per_day = 24",
    ):
        write("sites.csv", sites)
        table = "" if "retailers" in top else 'retailers = "sites.csv"\n'
        return read_scenario(
            write("s.toml", table + top + REST.format(fleet=fleet, depot=depot, defaults=defaults))
        )

    return read


@pytest.fixture
def oirp(capsys):
    """Runs a command, and returns its status, output and messages."""

    def run(*arguments):
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.filterwarnings("always", "a run of .* is too short")
            status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


# Not for the session: Playwright's event loop would be in the way of other tests.
@pytest.fixture(scope="module")
def chromium():
    with launched() as browser:
        yield browser


@pytest.fixture(scope="session", autouse=True)
def cache_outside_the_users_own(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OIRP_CACHE", os.fspath(tmp_path_factory.mktemp("cache")))
        yield
