import pytest

from gmm_smpc_ros.cli.main import main
from gmm_smpc_ros.evaluation.bench import growth


def cells(text, first):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    return next(row for row in rows if row[:1] == [first])


def test_compares_the_peers_answers_and_keeps_the_table(tmp_path, capsys):
    assert main(["bench", "problems", "--count", "1", "--out", str(tmp_path)]) == 0
    text = capsys.readouterr().out
    assert text.strip() == (tmp_path / "problems.md").read_text().strip()
    for peer in ("ECOS, better form", "Clarabel, better form"):
        *_, failed, other_status, difference = cells(text, peer)
        assert (failed, other_status) == ("0", "0") and float(difference) < 1e-6


def test_plots_the_growth_and_spares_slow_peers(tmp_path, capsys, monkeypatch):
    axes = {name: ((4, 5), lambda size: (size, [1])) for name in ("Horizon", "Again")}
    monkeypatch.setattr(growth, "_AXES", axes)
    assert main(["bench", "growth", "--count", "1", "--patience", "0", "--out", str(tmp_path)]) == 0
    text = capsys.readouterr().out
    assert all(cells(text, "4")) and not any(cells(text, "5")[3:])
    assert (tmp_path / "growth.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("words", [["speed"], ["--count", "0"], ["--patience", "nan"]])
def test_refuses_bad_arguments(words, capsys):
    assert main(["bench", *words]) == 2
    assert capsys.readouterr().err.count("\n") == 1
