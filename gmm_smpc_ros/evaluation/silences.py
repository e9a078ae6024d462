"""The ticks of a drive on the graph at which a node hung."""

import itertools

from gmm_smpc_ros.evaluation.episode_log import EpisodeLog

_ANSWERS = {"prediction": "prediction", "smpc": "plan", "low_level_controller": "pedals"}
"""Each node's field of a `Tick`."""


def unanswered_ticks(log: EpisodeLog) -> dict[str, list[int]]:
    """For each node that fell silent, the numbers of those ticks.

    In real time a busy node skips a tick now and then, so only a silence counts that is long
    enough to make its last answer stale.
    """
    ticks, found = log.ticks[:-1], dict[str, list[int]]()
    for node, field in _ANSWERS.items():
        answered = [getattr(tick, field) is not None for tick in ticks]
        for spoke, group in itertools.groupby(range(len(ticks)), answered.__getitem__):
            run = list(group)
            lasted = log.ticks[run[-1] + 1].scene.time - ticks[run[0]].scene.time
            if not spoke and lasted > log.config.operation.max_message_age + 1e-6:
                found[node] = found.get(node, []) + run
    return found
