import json

import pytest

from gmm_smpc_ros.cli.main import main
from gmm_smpc_ros.evaluation.bench.corpus import FOLDER, example_problem, expected_answers
from gmm_smpc_ros.formats.problem_file import save_problem
from gmm_smpc_ros.planning.paper_problem import assemble


def solve(capsys, *words):
    assert main(["solve", *map(str, words)]) == 0
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize("solver", [[], ["--solver", "structured"], ["--solver", "ecos"]])
@pytest.mark.parametrize("policy", ["smpc", "smpc_ol"])
def test_matches_the_independent_answers(policy, solver, capsys):
    expected = expected_answers(policy)
    paths = [str(FOLDER / answer["file"]) for answer in expected]
    lines = solve(capsys, *paths, "--policy", policy, *solver)
    assert [line["file"] for line in lines] == paths
    for line, answer in zip(lines, expected):
        assert list(line) == ["file", "status", "k_bar", "cost", "control", "seconds"]
        assert (line["status"], line["k_bar"]) == (answer["status"], answer.get("k_bar", 10))
        if line["status"] == "infeasible":
            assert (line["cost"], line["control"]) == (None, None)
        else:
            assert line["cost"] == pytest.approx(answer["cost"], rel=1e-6)
            assert line["control"] == pytest.approx(answer["control"], abs=1e-4)


def test_solves_a_saved_tick_again(tmp_path, capsys):
    save_problem(tmp_path / "tick.json", assemble(example_problem()).problem)
    saved, original = solve(capsys, tmp_path / "tick.json", FOLDER / "problem_00.json")
    assert all(saved[key] == original[key] for key in ("k_bar", "cost", "control"))


def test_one_target_is_branched_on_however_many_modes_it_has(tmp_path, capsys):
    data = json.loads((FOLDER / "problem_02.json").read_text())
    modes = data["targets"][0]["modes"]
    modes[:] = [{**mode, "probability": mode["probability"] / 4} for mode in modes * 4]
    (tmp_path / "twelve.json").write_text(json.dumps(data))
    (line,) = solve(capsys, tmp_path / "twelve.json")
    assert line["cost"] == pytest.approx(expected_answers("smpc")[2]["cost"], rel=1e-6)


def test_a_bad_file_gets_one_line_and_nothing_is_solved(tmp_path, capsys):
    text = (FOLDER / "problem_00.json").read_text().replace('"epsilon":0.05', '"epsilon":0.5')
    (tmp_path / "bad.json").write_text(text)
    assert main(["solve", str(FOLDER / "problem_00.json"), str(tmp_path / "bad.json")]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert "bad.json: epsilon: " in printed.err
