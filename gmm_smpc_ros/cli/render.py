"""`gmm-smpc render`: one drive, or several side by side, as a video, a GIF or a figure."""

import argparse
import logging
import math
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from gmm_smpc_ros.cli.options import output_folder
from gmm_smpc_ros.drawing.inks import THEMES
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.render import files
from gmm_smpc_ros.evaluation.render.sheet import MAX_DRIVES, Sheet
from gmm_smpc_ros.evaluation.storyboard import Storyboard, read_storyboard

_logger = logging.getLogger(__name__)
_ENDINGS = (*files.FRAME_RATES, *files.FIGURES)
_MAX_TIMES = 9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("folders", nargs="+", type=Path, metavar="DIR", help="a folder that run or launch wrote")
    add(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help=f"a file that ends in {', '.join(_ENDINGS)}",
    )
    add("--theme", choices=THEMES, help="default: dark for a video, and light for a figure")
    add(
        "--titles",
        nargs="+",
        metavar="TEXT",
        help="a title for each DIR; default: what tells them apart",
    )
    add(
        "--time",
        nargs="+",
        type=float,
        metavar="S",
        help="the times of a figure's panels; default: when the branches differ most",
    )
    add("--start", type=float, metavar="S", help="the time at which a video starts")
    add("--end", type=float, metavar="S", help="the time at which a video ends")


def main(args: argparse.Namespace) -> int:
    """Draw the drives, and write the file."""
    ending = args.out.suffix.lower()
    if ending not in _ENDINGS:
        raise InputError(args.out, "--out", f"should end in {', '.join(_ENDINGS)}")
    if args.out.is_dir():
        raise InputError(args.out, "--out", "should be a file, not a folder")
    if len(args.folders) > MAX_DRIVES:
        raise InputError("DIR", f"at most {MAX_DRIVES} drives fit, not {len(args.folders)}")
    if args.titles and len(args.titles) != len(args.folders):
        raise InputError("--titles", f"should be one for each DIR, not {len(args.titles)}")
    boards = [read_storyboard(folder) for folder in args.folders]
    titles, still = args.titles or _titles(boards, args.folders), ending in files.FIGURES
    times = _figure_times(args, boards) if still else _video_times(args, boards)
    output_folder(args.out.parent)
    theme = args.theme or ("light" if still else "dark")
    with files.plain_style():
        if still:
            files.write_figure(Sheet(boards, titles, theme, len(times)), times, args.out)
        else:
            with tqdm(times, desc=args.out.name, unit="frame", disable=None) as progress:
                files.write_video(Sheet(boards, titles, theme), progress, args.out)
    _logger.info("Wrote %s", args.out)
    return 0


def _titles(boards: Sequence[Storyboard], folders: Sequence[Path]) -> list[str]:
    """The first of these that tells the drives apart."""
    both = [f"{board.scenario}, {board.policy}" for board in boards]
    choices = (
        [board.policy for board in boards],
        [board.scenario for board in boards],
        both,
        [folder.resolve().name for folder in folders],
    )
    telling = (titles for titles in choices if len(set(titles)) == len(boards))
    return both if len(boards) == 1 else next(telling, [str(folder) for folder in folders])


def _figure_times(args: argparse.Namespace, boards: Sequence[Storyboard]) -> list[float]:
    if args.start is not None or args.end is not None:
        raise InputError(args.out, "--start and --end are for a video; a figure takes --time")
    if len(args.time or ()) > _MAX_TIMES:
        raise InputError("--time", f"at most {_MAX_TIMES} times fit, not {len(args.time)}")
    chosen = [_within(time, "--time", boards) for time in args.time or ()]
    return chosen or [files.telling_time(boards[0])]


def _video_times(args: argparse.Namespace, boards: Sequence[Storyboard]) -> list[float]:
    if args.time:
        raise InputError(args.out, "--time is for a figure; a video takes --start and --end")
    first, last = _span(boards)
    start = first if args.start is None else _within(args.start, "--start", boards)
    end = last if args.end is None else min(args.end, last)
    if not end >= start:
        raise InputError("--end", f"should not be before the start, {start:g} s")
    ending = args.out.suffix.lower()
    if ending == ".gif" and end - start > files.LONGEST_GIF:
        cause = f"a GIF holds {files.LONGEST_GIF:g} s, not {end - start:g}"
        raise InputError(args.out, f"{cause}; choose a part with --start and --end, or an MP4")
    rate = files.FRAME_RATES[ending]
    return [start + frame / rate for frame in range(math.floor((end - start) * rate + 1e-6) + 1)]


def _span(boards: Sequence[Storyboard]) -> tuple[float, float]:
    return min(float(b.times[0]) for b in boards), max(float(b.times[-1]) for b in boards)


def _within(time: float, option: str, boards: Sequence[Storyboard]) -> float:
    first, last = _span(boards)
    if not first <= time <= last:
        raise InputError(
            option, f"should be within the drive, {first:g} to {last:g} s, not {time:g}"
        )
    return time
