import pytest
from support.carla import interfaces


@pytest.fixture(scope="session")
def stand_in():
    """The stand-in's module, which can be imported only once the bridge's messages exist."""
    interfaces.load()
    from support.carla import stand_in

    return stand_in
