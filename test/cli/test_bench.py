import pytest

from gmm_smpc_ros.cli.main import main
from gmm_smpc_ros.evaluation.bench import contest, growth, scaling


def cells(text, first):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    return next(row for row in rows if row[:1] == [first])


def test_compares_the_peers_answers_and_keeps_the_table(tmp_path, capsys, monkeypatch):
    names = ("ECOS, condensed", "Clarabel in the loop, sparse")
    monkeypatch.setattr(contest, "PEERS", {name: contest.PEERS[name] for name in names})
    assert main(["bench", "problems", "--count", "1", "--out", str(tmp_path)]) == 0
    text = capsys.readouterr().out
    assert text.strip() == (tmp_path / "problems.md").read_text().strip()
    for peer in names:
        *_, failed, other_status, difference, _ = cells(text, peer)
        assert (failed, other_status) == ("0", "0") and float(difference) < 1e-6
    # A program may read the rows and the columns of the first release, by name or by place.
    assert cells(text, "Solver")[1:4] == ["Median, ms", "Worst, ms", "Median ratio"]
    assert cells(text, "structured, cold")[3] == "1" and cells(text, "structured, warm")[6] == "0"
    assert cells(text, "ECOS, better form")[1:] == cells(text, "ECOS, condensed")[1:]


def test_plots_the_growth_and_spares_slow_peers(tmp_path, capsys, monkeypatch):
    axes = {name: ((4, 5), lambda size: (size, [1])) for name in ("Horizon", "Again")}
    monkeypatch.setattr(growth, "_AXES", axes)
    assert main(["bench", "growth", "--count", "1", "--patience", "0", "--out", str(tmp_path)]) == 0
    text = capsys.readouterr().out
    assert all(cells(text, "4")) and not any(cells(text, "5")[3:])
    assert (tmp_path / "growth.png").read_bytes().startswith(b"\x89PNG")


def test_plots_the_tick_against_horizon_and_targets(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(scaling, "_SCENARIO", "left_vs_straight")
    assert main(["bench", "scaling", "--count", "3", "--out", str(tmp_path)]) == 0
    text = capsys.readouterr().out
    assert all(float(cell) > 0 for size in ("25", "0") for cell in cells(text, size)[1:])
    assert (tmp_path / "scaling.png").read_bytes().startswith(b"\x89PNG")


def test_times_soft_rows_and_still_knows_the_part_on_warm_starts(capsys):
    assert main(["bench", "soft", "warm", "--count", "1"]) == 0
    text = capsys.readouterr().out
    assert cells(text, "3")[2] == "optimal" and "Warm starts are ignored" in text


@pytest.mark.parametrize("words", [["speed"], ["--count", "0"], ["--patience", "nan"]])
def test_refuses_bad_arguments(words, capsys):
    assert main(["bench", *words]) == 2
    assert capsys.readouterr().err.count("\n") == 1
