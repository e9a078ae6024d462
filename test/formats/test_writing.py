import pytest

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.writing import write_csv, write_text


def test_cells_stay_what_they_are(tmp_path):
    write_csv(tmp_path / "a.csv", "abcdef", [[True, None, -1.5, "=1+1", "-7", 'a,"b"']])
    assert (tmp_path / "a.csv").read_text() == 'a,b,c,d,e,f\ntrue,,-1.5,\'=1+1,-7,"a,""b"""\n'


def test_a_failed_write_is_named_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(InputError, match="taken: cannot be written"):
        write_text(tmp_path / "taken", "text")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_a_file_in_place_of_the_folder_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="result: cannot be written"):
        write_text(tmp_path / "file" / "result", "text")
