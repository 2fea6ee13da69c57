"""A source, a filter and a many-to-one node. streams.json joins them."""
from pathlib import Path
from typing import Annotated, Iterator, Optional

import numpy as np

import lightflow as lf


@lf.node
def slices(capture: Path) -> Iterator[lf.PixelMap]:
    """Gives each image of an NPY stack."""
    for image in np.load(capture, mmap_mode="r"):
        yield lf.PixelMap(values=image, unit="counts")


@lf.node
def lit(image: lf.PixelMap,
        level: Annotated[float, lf.Parameter("Least peak", unit="counts")] = 10
        ) -> Optional[lf.PixelMap]:
    """Drops the dark images."""
    return image if image.values.max() >= level else None


@lf.node
class Mean:
    """Averages a stream of images."""

    def __init__(self) -> None:
        self.total: lf.Array = np.zeros(())
        self.count = 0

    def __call__(self, image: lf.PixelMap) -> None:
        self.total = self.total + image.values.astype(float)
        self.count += 1

    def finish(self, context: lf.Context) -> Optional[lf.PixelMap]:
        context.print(f"{self.count} images are lit")
        return lf.PixelMap(values=self.total / self.count, unit="counts") if self.count else None
