import pytest


@pytest.fixture(scope="session")
def _made():
    return {}


@pytest.fixture
def document(world, _made):
    """It is the same for every installation, and takes a second to make."""
    if not _made:
        _made.update(world.visitor().get("/openapi.json").json())
    return _made
