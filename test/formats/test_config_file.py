import pytest

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.config_file import read_parameters
from gmm_smpc_ros.parameters import Config

PLAIN = "# ε\nepsilon: 1e-3\ncruise_speed: 10\nwithout: [tree]\n"
ROS = """/**:
  ros__parameters: {epsilon: 0.001, use_sim_time: true}
/car/smpc:
  ros__parameters: {without: tree, cruise_speed: 010}
/car/prediction:
  ros__parameters:
"""


def load(path):
    return Config().updated(read_parameters(path), path)


@pytest.mark.parametrize(
    "text", [PLAIN, PLAIN.replace("\n", "\r\n"), ROS, ROS.replace(" ", "\xa0")]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_files_read_alike_however_they_were_saved(tmp_path, text, encoding):
    (path := tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
    expected = {"epsilon": 0.001, "cruise_speed": 10.0, "without": ("tree",)}
    assert load(path) == Config().updated(expected)


def test_a_leading_zero_never_makes_a_number_octal(tmp_path):
    (path := tmp_path / "mine.yaml").write_text("acceleration_limits: [-010, +010]")
    assert read_parameters(path) == {"acceleration_limits": [-10, 10]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("epsilon: 0.5", "epsilon: input should be less than 0.5"),
        ("epsilon: .nan", "epsilon: "),
        ("epsilom: 0.1", "epsilom: unknown key; did you mean epsilon"),
        ("horizon: yes", "horizon: should not be true or false"),
        ("path_weights: [1, 2]", r"path_weights\[2\]: "),
        ("speed_limits: [5, 1]", "speed_limits: should be"),
        ("epsilon: {value: 0.1}", "value: unknown key"),
        ("epsilon: 0.1\nepsilon: 0.2", "line 2: epsilon: is given twice"),
        ("a: {epsilon: 0.1}\nb: {epsilon: 0.2}", "epsilon: is given twice"),
        ("smpc:\n\tepsilon: 0.1", "line 2: has a tab"),
        ("right_before_left: !!bool maybe", "line 1: 'maybe' is not a valid bool"),
        ("dt: 0.1\nhorizon: !!int ''", "line 2: '' is not a valid int"),
        ("horizon: 2024-13-01", "line 1: '2024-13-01' is not a valid timestamp"),
        ("- 1", "should be a mapping"),
        ("epsilon: [", "line 1: "),
        ("a: &a {b: *a}", "holds more than"),
        ("#" * 1_000_001, "is larger than the limit of 1 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_by_name_field_and_cause(tmp_path, text, message):
    (path := tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=f"mine.yaml: {message}"):
        load(path)


TAGS = "null bool int float binary timestamp omap pairs set str seq map merge value python/name"


@pytest.mark.parametrize("tag", TAGS.split())
def test_no_tag_on_any_value_raises_anything_but_an_input_error(tmp_path, tag):
    values = ["maybe", "''", "-", "0x", "1:x", "é", "9" * 5000, "[]", "[1]", "[[1]]", "{a: 1}"]
    values += [
        "{[1]: 2}",
        "{=: x}",
        "{<<: 1}",
        "[{a: 1, b: 2}]",
        '"\\UFFFFFFFF"',
        "1:" * 200 + "1.",
    ]
    path, refused = tmp_path / "mine.yaml", 0
    for value in values:
        for text in (f"horizon: !!{tag} {value}", f"? !!{tag} {value}\n: 1", f"!!{tag} {value}"):
            path.write_text(text)
            try:
                load(path)
            except InputError as error:
                assert "mine.yaml: " in str(error)
                refused += 1
    assert refused > len(values)
