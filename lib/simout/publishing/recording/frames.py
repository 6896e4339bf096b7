"""Drawing a panel at every position of its sliders, on all the cores."""

import base64
import io
import itertools
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import cloudpickle
from joblib import delayed
from matplotlib.figure import Figure
from PIL import Image
from tqdm import tqdm

from simout.display import figures
from simout.display.panels import Draw
from simout.experiments.pools import worker_pool
from simout.publishing.running import workers

DPI = 160  # a figure then has as many pixels across as a slide
UNPORTABLE = (
    "A panel's function cannot be sent to another process ({}). Let it use only plain functions "
    "and data: no cached function, open file or generator."
)


def compact(figure: Figure, **options: Any) -> tuple[str, tuple[int, int]]:
    """Return a figure as the address of an inline WebP image, and its size in pixels."""
    plain, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(plain, format="png", dpi=DPI, pil_kwargs={"compress_level": 0}, **options)
    # A palette makes it several times smaller, and a chart has few colours.
    image = Image.open(plain).convert("RGB").quantize(256, Image.Quantize.MEDIANCUT)
    image.save(packed, "webp", lossless=True, method=2)
    return f"data:image/webp;base64,{base64.b64encode(packed.getvalue()).decode()}", image.size


def draw_frames(chapters: Sequence[Sequence[Path]]) -> Iterator[list[list[str]]]:
    """Yield the frames of each chapter's pickled panels, with the last slider moving fastest."""
    counts = {
        panel: math.prod(map(len, _unpickled(panel)[1].values()))
        for panel in itertools.chain(*chapters)
    }
    if not counts:
        yield from ([] for _ in chapters)
        return
    tasks = (delayed(_draw)(panel, n) for panel, count in counts.items() for n in range(count))
    with tqdm(desc="Drawing the panels", total=sum(counts.values()), unit="frame") as bar:
        drawn = worker_pool(workers(), return_as="generator")(tasks)
        for panels in chapters:
            frames: dict[Path, list[str]] = {panel: [] for panel in panels}
            for panel in panels:
                for frame in itertools.islice(drawn, counts[panel]):
                    frames[panel].append(frame)
                    bar.update()
            yield list(frames.values())
        list(drawn)  # joblib warns of a generator that is left before its end


@lru_cache(maxsize=1)
def _unpickled(panel: Path) -> tuple[Draw, dict[str, list[Any]]]:
    try:
        return cloudpickle.loads(panel.read_bytes())
    except Exception as error:
        raise ValueError(f"{panel.parent.name}: {UNPORTABLE.format(error)}") from error


def _draw(panel: Path, number: int) -> str:
    draw, values = _unpickled(panel)
    settings = dict(zip(values, list(itertools.product(*values.values()))[number], strict=True))
    try:
        return compact(figures.finish(draw(**settings)))[0]
    except Exception as error:
        raise ValueError(
            f"{panel.parent.name}: {draw.__name__} cannot draw {settings}: {error!r}. "
            "Mend it, or take that value off its slider."
        ) from error
