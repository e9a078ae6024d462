"""The fields of a `Mixture` that its message lacks, and that `prediction_notes` carries instead."""

from collections import ChainMap, deque
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from gmm_smpc_ros.world.mixture import Mixture, Prediction

_REMEMBERED = 20
"""Messages: a second's worth, which is longer than a prediction is used."""


class Note(NamedTuple):
    """About one mixture."""

    existence: float
    hidden: bool
    intentions: tuple[str, ...]


Notes = Mapping[str, Note]
"""By the target's id."""


def noted(prediction: Prediction, notes: Notes) -> Prediction:
    """The prediction with its notes."""

    def apply(mixture: Mixture) -> Mixture:
        if (note := notes.get(mixture.target.id)) is None:
            return mixture
        names = note.intentions if len(note.intentions) == len(mixture.probabilities) else ()
        return replace(mixture, existence=note.existence, hidden=note.hidden, intentions=names)

    return replace(prediction, mixtures=tuple(map(apply, prediction.mixtures)))


class RecentNotes:
    """Finds a prediction's notes. In real time, either topic may be a message ahead."""

    def __init__(self, max_age: int) -> None:
        self._max_age = max_age
        self._received: deque[tuple[int, Notes]] = deque(maxlen=_REMEMBERED)

    def put(self, stamp: int, notes: Notes) -> None:
        """Take a message."""
        self._received.appendleft((stamp, notes))

    def on(self, stamp: int, prediction: Prediction) -> Prediction:
        """The prediction of a stamp, each mixture with its nearest note that is not stale."""
        nearest = sorted(self._received, key=lambda one: abs(one[0] - stamp))
        recent = (dict(notes) for at, notes in nearest if abs(at - stamp) <= self._max_age)
        return noted(prediction, ChainMap(*recent))
