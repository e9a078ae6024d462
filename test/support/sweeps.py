"""Suites without their driving."""

from gmm_smpc_ros.evaluation.suites import find_suite
from gmm_smpc_ros.evaluation.sweep.suite import Request


def jobs_of(name, parameters, episodes=0, **options):
    """The jobs of a suite, by its name or path."""
    return find_suite(str(name)).jobs(Request(str(name), parameters, episodes, **options))
