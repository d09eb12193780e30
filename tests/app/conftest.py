import pytest

from tests.app.client import running


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    """One app for all the tests that do not stop it."""
    with running(tmp_path_factory.mktemp("app")) as started:
        yield started
