"""The grid of settings that `--vary` asks for, and the columns in which each row records them."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.sweep.job import Job
from gmm_smpc_ros.evaluation.sweep.suite import Request, Suite
from gmm_smpc_ros.formats.text import parse_yaml
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.plugins import from_flag

VARIED = "varied"
"""The column that names the columns which were varied, separated by spaces."""

Axes = Mapping[str, Mapping[str, Any]]
"""For each parameter, its values by the text that the user typed."""

_MOST_VARIANTS = 200  # more cannot be read in one table
_COMMA = re.compile(r",(?![^\[]*\])")  # outside the brackets of a list


def read_axes(flags: Sequence[str]) -> Axes:
    """The checked values of each `NAME=A,B,C`."""
    axes: dict[str, dict[str, Any]] = {}
    for flag in flags:
        name, equals, listed = (part.strip() for part in flag.partition("="))
        texts = [text.strip() for text in _COMMA.split(listed)]
        if not (equals and all(texts)):
            raise InputError("--vary", flag, "should be NAME=A,B,C, with a list as [A,B]")
        if math.prod(map(len, [*axes.values(), texts])) > _MOST_VARIANTS:
            raise InputError("--vary", f"gives more than {_MOST_VARIANTS} variants")
        axes[name] = {}
        for text in texts:
            is_stage = name in ("policy", "predictor")
            given = from_flag(text) if is_stage else parse_yaml(text, f"--vary {name}")
            value = Config().updated({name: given}, "--vary").chosen([name])[name]
            if value in axes[name].values():
                raise InputError("--vary", name, f"has the value {text} twice")
            axes[name][text] = value
    return axes


def varied_jobs(suite: Suite, request: Request, axes: Axes) -> list[Job]:
    """The suite's jobs in every variant. Variants alternate, so a sweep can be cut short."""
    if not axes:
        return suite.jobs(request)
    variants = []
    for texts in itertools.product(*axes.values()):
        chosen = dict(zip(axes, texts))
        values = {name: axes[name][text] for name, text in chosen.items()}
        jobs = suite.jobs(replace(request, parameters={**request.parameters, **values}))
        variants.append([_labelled(job, chosen) for job in jobs])
    return [job for turn in itertools.zip_longest(*variants) for job in turn if job]


def _labelled(job: Job, chosen: Mapping[str, str]) -> Job:
    # A suite may have a column of that name with another meaning, as the studies' `predictor`.
    columns = {f"varied_{key}" if key in job.labels else key: text for key, text in chosen.items()}
    return replace(job, labels={**job.labels, **columns, VARIED: " ".join(columns)})
