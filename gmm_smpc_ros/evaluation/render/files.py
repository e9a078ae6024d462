"""Writes a sheet as a figure or as a video."""

import io
import subprocess
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import imageio_ffmpeg
import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.render.sheet import Sheet
from gmm_smpc_ros.evaluation.storyboard import Storyboard
from gmm_smpc_ros.formats.writing import write_bytes

FIGURES = (".pdf", ".png", ".svg")
FRAME_RATES = {".gif": 10, ".mp4": 20}
"""Frames a second. The stack ticks at 20 Hz."""
LONGEST_GIF = 60.0
"""Seconds. A GIF's palette is chosen with all of its frames in memory."""

_ENCODERS = {
    ".gif": "-vf split[a][b];[a]palettegen=max_colors=64[p];[b][p]paletteuse=dither=none",
    # Players need an even size, and this pixel format.
    ".mp4": "-vf crop=trunc(iw/2)*2:trunc(ih/2)*2 -c:v libx264 -pix_fmt yuv420p -crf 20"
    " -preset veryfast -movflags +faststart",
}
# Users' ids are no formulas, and text stays text. Publishers refuse PDF's fonts of type 3.
_STYLE = {"text.parse_math": False, "svg.fonttype": "none", "pdf.fonttype": 42}
_FIGURE_DPI = 200


@contextmanager
def plain_style() -> Iterator[None]:
    """Matplotlib as a sheet needs it, whatever the user's own settings are."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def telling_time(board: Storyboard) -> float:
    """When the branches end furthest apart; failing that, when the ego brakes hardest."""
    spreads = []
    for picture in board.pictures:
        ends = [s.points[-1] for s in picture.shapes if (s.layer, s.form) == ("branches", "line")]
        spreads.append(float(np.hypot(*np.ptp(ends, axis=0))) if ends else 0.0)
    braking = -np.diff(board.egos[:, 2], append=board.egos[-1, 2])
    return float(board.times[np.argmax(spreads if any(spreads) else braking)])


def write_figure(sheet: Sheet, times: Sequence[float], path: Path) -> None:
    """Write the sheet at these times, in the format of the file's ending."""
    sheet.show(times)
    content = io.BytesIO()
    sheet.figure.savefig(content, format=path.suffix[1:].lower(), dpi=_FIGURE_DPI)
    write_bytes(path, content.getvalue())


def write_video(sheet: Sheet, times: Iterable[float], path: Path) -> None:
    """Write a frame for each time. An older file is replaced only by a whole new one."""
    ending, canvas = path.suffix.lower(), FigureCanvasAgg(sheet.figure)
    width, height = canvas.get_width_height()
    source = f"-f rawvideo -pix_fmt rgba -s {width}x{height} -r {FRAME_RATES[ending]} -i -"
    try:
        program = imageio_ffmpeg.get_ffmpeg_exe()
    except RuntimeError:
        raise InputError(
            path, "needs ffmpeg, and imageio-ffmpeg has none for this system"
        ) from None
    with tempfile.TemporaryDirectory() as scratch, Path(scratch, "log").open("w+") as log:
        draft = Path(scratch, f"video{ending}")
        command = [program, "-v", "error", *source.split(), *_ENCODERS[ending].split(), str(draft)]
        with (
            suppress(BrokenPipeError),
            subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as encoder,
        ):
            assert encoder.stdin is not None
            for frame in _frames(sheet, canvas, times):
                encoder.stdin.write(frame)
        if encoder.returncode:
            log.seek(0)
            raise InputError(path, f"ffmpeg failed: {log.read().strip():.300}")
        write_bytes(path, draft.read_bytes())


def _frames(sheet: Sheet, canvas: FigureCanvasAgg, times: Iterable[float]) -> Iterator[memoryview]:
    """What stands still is painted only once."""
    for artist in sheet.moving:
        artist.set_animated(True)
    canvas.draw()
    background = canvas.copy_from_bbox(sheet.figure.bbox)
    for time in times:
        sheet.show([time])
        canvas.restore_region(background)
        for artist in sheet.moving:
            sheet.figure.draw_artist(artist)
        yield canvas.buffer_rgba()
