"""A quick stand-in for an episode, which worker processes can import."""

import os
import time


def work(job):
    """Dies or hangs where the job's name says so; otherwise tells its start."""
    if job.scenario == "dies":
        os._exit(3)
    if job.scenario == "hangs":
        time.sleep(600)
    return {"reached_goal": True, "time_ratio": job.start}
