from pathlib import Path

import pytest

from gmm_smpc_ros.formats.config_file import read_parameters
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.manual import generated_files

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("name", ["config/default.yaml", "docs/parameters.md"])
def test_generated_file_is_current(name):
    expected = generated_files(ROOT)[ROOT / name]
    assert (ROOT / name).read_text("utf-8") == expected, "run `make generated`"


def test_the_default_file_gives_every_default():
    parameters = read_parameters(ROOT / "config" / "default.yaml")
    assert parameters.keys() == Config().values().keys()
    assert Config().updated(parameters) == Config()


def test_names_are_unique_across_the_sections():
    assert len(Config().values()) == sum(len(dict(one)) for one in Config().sections().values())
