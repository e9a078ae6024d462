import gzip
import json
from dataclasses import replace
from xml.etree import ElementTree

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image, ImageColor
from support.pictures import episode

from gmm_smpc_ros.cli.main import main
from gmm_smpc_ros.drawing.inks import THEMES
from gmm_smpc_ros.evaluation.storyboard import FILE_NAME, draw_episode, write_storyboard

ODD = r"<b>$\frac$ & 車"


@pytest.fixture(scope="module")
def drives(tmp_path_factory):
    """The second is shorter, and has another policy and an odd id."""
    second = episode(target_id=ODD, ticks=4)
    second = replace(second, config=second.config.updated({"policy": "smpc_ol"}))
    folders = [tmp_path_factory.mktemp("drive") for _ in range(2)]
    for log, folder in zip((episode(ticks=8), second), folders):
        write_storyboard(draw_episode(log), folder)
    return folders


def render(*words):
    return main(["render", *map(str, words)])


def pixels_of(image, colour):
    return (np.asarray(image.convert("RGB")) == ImageColor.getrgb(colour)).all(axis=-1)


def test_a_figure_has_each_drive_beside_the_other_and_ids_stay_text(drives, tmp_path):
    assert render(*drives, "--out", tmp_path / "new" / "a.svg", "--time", 0.1) == 0
    texts = [node.text for node in ElementTree.parse(tmp_path / "new" / "a.svg").iter()]
    assert {"smpc", "smpc_ol", ODD, "70 % going straight", "0.1 s"} <= set(texts)
    assert render(drives[0], "--out", tmp_path / "a.PDF") == 0
    assert (tmp_path / "a.PDF").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("theme", THEMES)
def test_a_png_shows_the_ego_and_both_modes_at_each_time(drives, tmp_path, theme):
    assert render(drives[0], "--out", tmp_path / "a.png", "--theme", theme, "--time", 0, 0.2) == 0
    image, inks = Image.open(tmp_path / "a.png"), THEMES[theme]
    assert pixels_of(image, inks["page"]).mean() > 0.5
    for ink in ("ego", "mode_0", "mode_1"):
        assert min(half.sum() for half in np.array_split(pixels_of(image, inks[ink]), 2, 1)) > 500


def test_a_video_lasts_as_long_as_the_longest_drive_and_moves(drives, tmp_path):
    assert render(*drives, "--out", tmp_path / "a.mp4") == 0
    reader = imageio_ffmpeg.read_frames(str(tmp_path / "a.mp4"))
    assert next(reader)["fps"] == 20
    assert len(list(reader)) == 9
    assert render(drives[0], "--out", tmp_path / "a.gif", "--start", 0.1, "--end", 0.3) == 0
    gif = Image.open(tmp_path / "a.gif")
    first = np.asarray(gif.convert("RGB"))
    gif.seek(2)
    assert (gif.n_frames, gif.info["duration"], gif.info["loop"]) == (3, 100, 0)
    assert (np.asarray(gif.convert("RGB")) != first).any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("a.avi", "should end in .gif, .mp4"),
        ("a.png --time 9", "--time: should be within the drive, 0 to 0.4 s"),
        ("a.png --time nan", "--time: should be within"),
        ("a.png --end 1", "a figure takes --time"),
        ("a.gif --time 0", "a video takes --start"),
        ("a.gif --start 0.3 --end 0.1", "--end: should not be before"),
        ("a.gif --titles x y", "--titles: should be one for each DIR"),
    ],
)
def test_bad_options_are_named(drives, tmp_path, capsys, options, message):
    name, *rest = options.split()
    assert render(drives[0], "--out", tmp_path / name, *rest) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_folder_without_a_whole_drawing_is_refused(drives, tmp_path, capsys):
    whole = (drives[0] / FILE_NAME).read_bytes()
    data = json.loads(gzip.decompress(whole))
    changes = [
        {"version": 2},
        {"times": [0]},
        {"road": [["line", "lanes", "puce", [0, 0], [1], 1]]},
    ]
    damaged = [gzip.compress(json.dumps(data | change).encode()) for change in changes]
    for content in (None, b"", b"text", whole[:-40], *damaged):
        if content is not None:
            (tmp_path / FILE_NAME).write_bytes(content)
        assert render(tmp_path, "--out", tmp_path / "a.png") == 2
        assert FILE_NAME in capsys.readouterr().err
