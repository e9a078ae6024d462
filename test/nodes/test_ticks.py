import pytest

from gmm_smpc_ros.nodes.ticks import BRIEF_WAIT, Inbox, Timeline
from gmm_smpc_ros.parameters.operation import OperationParameters

MAX_AGE = 10


@pytest.mark.parametrize(
    ("stamps", "expected"),
    [
        ([0, 1, 1, 5], "NEXT NEXT REPEAT NEXT"),
        ([0, 50, 49, 51], "NEXT NEXT STALE NEXT"),
        ([0, 50, 20, 51, 21], "NEXT NEXT STALE NEXT STALE"),
        ([0, 50, 47, 48, 49], "NEXT NEXT STALE STALE STALE"),
        ([100, 150, 0, 151], "NEXT NEXT STALE NEXT"),
        ([0, 3, 0, 1], "NEXT NEXT RESTART NEXT"),
        ([100, 150, 0, 1, 2], "NEXT NEXT STALE RESTART NEXT"),
        ([0, 50, 9999, 51, 52, 53], "NEXT NEXT NEXT STALE RESTART NEXT"),
    ],
    ids=[
        "in order",
        "overtaken",
        "old messages among new ones",
        "a few delayed",
        "no stamp",
        "a loop",
        "a loop that was joined late",
        "one stamp far ahead",
    ],
)
def test_timeline(stamps, expected):
    timeline = Timeline(MAX_AGE)
    assert [timeline.admit(stamp).name for stamp in stamps] == expected.split()


def test_a_message_that_comes_early_is_kept_for_its_tick():
    inbox = Inbox("topic", MAX_AGE)
    inbox.put(1, "one")
    inbox.put(2, "two")
    assert [inbox.advance(tick) for tick in (1, 2, 3)] == [("one", ""), ("two", ""), (None, "")]


def test_the_newest_serves_until_it_is_stale():
    inbox = Inbox("topic", MAX_AGE)
    inbox.put(5, "new")
    inbox.put(4, "overtaken")
    assert inbox.serves(6)
    assert not inbox.has(6)
    inbox.advance(6)
    assert inbox.newest(5 + MAX_AGE) == "new"
    assert inbox.newest(6 + MAX_AGE) is None


@pytest.mark.parametrize(("stamp", "fault"), [(0, "is stale"), (99, "lies in the future")])
def test_a_distant_stamp_is_reported_and_dropped(stamp, fault):
    inbox = Inbox("topic", MAX_AGE)
    inbox.put(stamp, "distant")
    assert not inbox.has(50)
    assert inbox.advance(50) == (None, f"topic: stamp: {fault}")
    assert inbox.advance(99) == (None, "")


def test_a_bad_message_ends_the_wait_but_gives_nothing():
    inbox = Inbox("topic", MAX_AGE)
    inbox.put(1, None)
    assert inbox.has(1)
    assert not inbox.serves(1)


def test_patience_is_long_at_first_and_brief_for_a_silent_peer_until_it_speaks():
    operation = OperationParameters()
    inbox = Inbox("topic", MAX_AGE)
    assert inbox.patience(operation) == operation.startup_timeout
    inbox.put(0, "hello")
    inbox.advance(0)
    assert inbox.patience(operation) == operation.tick_timeout
    assert inbox.patience(OperationParameters(realtime=True)) == BRIEF_WAIT
    inbox.silent = True
    assert inbox.patience(operation) == BRIEF_WAIT
    inbox.put(3, "late")
    inbox.advance(5)
    assert inbox.patience(operation) == operation.tick_timeout
