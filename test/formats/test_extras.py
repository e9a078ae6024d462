import re
from pathlib import Path

import pytest

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.extras import EXTRAS, LIBRARIES, require_extra


def test_the_tables_are_those_of_pyproject():
    tomllib = pytest.importorskip("tomllib", reason="needs Python 3.11")
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    declared = {k: tuple(v) for k, v in project["optional-dependencies"].items() if k != "dev"}
    assert {name: extra.requirements for name, extra in EXTRAS.items()} == declared
    libraries = {name for name in project["dependencies"] if not name.startswith("ros-")}
    assert set(LIBRARIES.values()) == libraries


def test_the_advice_installs_the_library_alone_into_this_interpreter():
    with pytest.raises(InputError, match=re.escape("-m pip install 'pyarrow>=16'`")):
        require_extra("an_absent_module", "argoverse", "file")
