import numpy as np
import pytest
from support.sweeps import jobs_of

from gmm_smpc_ros.cli.main import main
from gmm_smpc_ros.evaluation.suites import find_suite
from gmm_smpc_ros.evaluation.sweep.comparison import Comparison
from gmm_smpc_ros.evaluation.sweep.episodes_file import read_episodes
from gmm_smpc_ros.evaluation.sweep.results import write_results
from gmm_smpc_ros.evaluation.sweep.statistics import paired_rate
from gmm_smpc_ros.evaluation.sweep.suite import Request
from gmm_smpc_ros.evaluation.sweep.variants import read_axes, varied_jobs
from gmm_smpc_ros.parameters.plugins import Plugin

FINE = {"reached_goal": True, "collided": False, "at_fault": False, "off_road": False}
# The columns of the first releases, which did not write `missed`.
OLD = "scenario,policy,start,reached_goal,collided,time_lost,duration\n"


def varied(name, *flags, episodes=3):
    return varied_jobs(find_suite(name), Request(name, {}, episodes), read_axes(flags))


def cells(text):
    lines = (line.split("|")[1:-1] for line in text.splitlines() if line.startswith("|"))
    return [[cell.strip() for cell in line] for line in lines]


def sweep(folder, *lines):
    folder.mkdir(parents=True)
    (folder / "episodes.csv").write_text(OLD + "\n".join(lines))
    return str(folder)


def test_a_grid_gives_one_table_and_one_plot_and_each_row_says_what_was_varied(tmp_path):
    def result(job):
        open_loop = job.parameters["policy"] == "smpc_ol"
        return FINE | {"time_lost": 10.0 * job.start + job.parameters["epsilon"] + open_loop}

    jobs = varied("random", "epsilon=0.01,5e-2,0.2", "policy=smpc,smpc_ol")
    rows = [job.row(result(job)) for job in jobs]
    summary = write_results(find_suite("random"), rows, {}, tmp_path)
    header, _, *lines = cells(summary)
    assert (summary.count("## "), len(lines)) == (1, 6 + 5)
    assert header[:4] == ["variant", "epsilon", "policy", "episodes"]
    # The spread between episodes is in the mean, and cancels in the paired difference.
    assert [line[-1] for line in lines[-2:]] == ["11.20 ± 24.84", "+1.19 ± 0.00"]
    assert [path.name for path in tmp_path.glob("*.png")] == ["comparison.png"]
    stored = read_episodes(tmp_path)
    assert [row["epsilon"] for row in stored[:6:2]] == ["0.01", "5e-2", "0.2"]
    assert Comparison({"": stored}).table().markdown() + "\n" == summary


def test_lists_and_plug_ins_can_be_varied():
    axes = read_axes(["speed_limits=[0, 10],[0,12]", "predictor=lanes,mine:Own"])
    assert list(axes["speed_limits"].values()) == [(0, 10), (0, 12)]
    assert [type(value) for value in axes["predictor"].values()] == [str, Plugin]


def test_a_suites_own_column_of_the_same_name_is_kept():
    job = varied("intent", "predictor=lanes,multipath")[0]
    assert (job.labels["predictor"], job.labels["varied_predictor"]) == ("ours", "lanes")
    assert len(varied("intent", "predictor=lanes,multipath")) == 2 * len(jobs_of("intent", {}, 3))


def test_the_interval_of_a_difference_of_rates_covers_it():
    changes = np.random.default_rng(0).choice([-1, 0, 1], (1000, 50), p=[0.02, 0.9, 0.08])
    covered = [low < 6 < high for _, low, high in map(paired_rate, changes.tolist())]
    assert 0.93 < np.mean(covered) < 0.995


def test_sweeps_of_a_release_are_paired_by_episode_and_policy(tmp_path, capsys):
    first = sweep(
        tmp_path / "a/run",
        *("x,smpc,0,true,false,1,10", "x,smpc,1,true,false,5,14", "x,smpc,2,true,false,9,18"),
        "x,smpc_ol,0,true,true,2,11",
    )
    second = sweep(
        tmp_path / "<b>$^$/run",
        *("x,smpc_ol,0,true,false,4,13", "x,smpc,1,true,false,8,17", "x,smpc,0,false,false,,30"),
    )
    assert main(["compare", first, second, "--out", str(tmp_path / "out")]) == 0
    lines = {line[0]: line[1:] for line in cells(capsys.readouterr().out)}
    assert (lines["3 - 2"][2], lines["3 - 2"][-1]) == ("1", "+2.00")
    assert (lines["4 - 1"][2], lines["4 - 1"][-1]) == ("2", "+3.00")
    assert lines["worse"] == ["x:0", "4", "no failure", "not at the goal"]
    assert lines["better"] == ["x:0", "3", "contact", "no failure"]
    assert lines["slower"] == ["x:1", "4", "14.0 s", "17.0 s"]
    assert "<b>" not in (tmp_path / "out/report.html").read_text()


def test_a_file_that_a_spreadsheet_saved_reads_the_same(tmp_path):
    sweep(tmp_path / "a", "x,smpc,0,true,false,1.5,10")
    saved = (OLD + "x,smpc,0,TRUE,FALSE,1.5,10\n").replace(",", ";").replace(".", ",")
    (tmp_path / "b.csv").write_text(saved, encoding="utf-16", newline="\r\n")
    assert read_episodes(tmp_path / "b.csv") == read_episodes(tmp_path / "a")


@pytest.mark.parametrize(
    ("lines", "options", "named"),
    [
        ([], [], "no episode"),
        (["x,smpc,0,true"], [], "line 2"),
        (["x,smpc,0,true,false,1,2", "Total,,,,,1,2"], [], "line 3: is no episode"),
        (["x,smpc,0,maybe,false,1,2"], [], "reached_goal"),
        (["x,smpc,0,true,false,1,2"] * 2, [], "twice"),
        (["x,smpc,0,true,false,1,2"], ["--metrics", "policy"], "no column of numbers"),
        (["x,smpc,0,true,false,1,2"], ["a"], "same folder"),
        (["x,smpc,0,true,false,1,2"], ["--out", "a"], "holds a sweep"),
    ],
)
def test_bad_input_is_named(tmp_path, monkeypatch, capsys, lines, options, named):
    monkeypatch.chdir(tmp_path)
    assert main(["compare", sweep(tmp_path / "a", *lines), *options]) == 2
    assert named in capsys.readouterr().err
