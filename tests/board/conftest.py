import shutil
from contextlib import ExitStack

import pytest
import vale
from serving import Dispatcher, Served


@pytest.fixture(scope="session")
def planned(tmp_path_factory):
    firm = tmp_path_factory.mktemp("vale") / "firm.toml"
    firm.write_text(vale.FIRM)
    vale.first_plan(firm)
    return firm.parent


@pytest.fixture
def firm(planned, tmp_path):
    """The scenario's file, beside a journal that has the morning's plan."""
    return shutil.copytree(planned, tmp_path / "vale") / "firm.toml"


@pytest.fixture
def serve(firm):
    with ExitStack() as servers:

        def serve(*options, **popen):
            usual = ("--at", vale.NOW, "--search-budget", vale.BUDGET)
            return servers.enter_context(Served(firm, *usual, *options, **popen))

        yield serve


@pytest.fixture
def tab(chromium):
    """Opens a board. A script error or a request to anywhere else fails the test."""
    tabs = []

    def tab(served, **options):
        tabs.append(Dispatcher(chromium, served, **options))
        return tabs[-1]

    yield tab
    for each in tabs:
        each.page.close()
    assert [fault for each in tabs for fault in each.faults] == []
