"""The standard messages. The headers in include/lightflow/types say what each field means."""
from dataclasses import dataclass, field, replace
from typing import Any, Optional

import numpy as np

from ._context import WrongCall
from ._message import Array, Extensible, Message, UnknownFields, unknown_in


@dataclass(kw_only=True)
class SensorWindow(Extensible):
    """Where the pixels of a cropped or binned image lie on the sensor."""

    sensor_width: int = 0
    sensor_height: int = 0
    left: int = 0
    top: int = 0
    bin: int = 1

    def sensor_column(self, column: Any) -> Any:
        """Pixel centres are whole numbers, both in the image and on the sensor."""
        return self.left + self.bin * (column + 0.5) - 0.5

    def sensor_row(self, row: Any) -> Any:
        return self.top + self.bin * (row + 0.5) - 0.5


@dataclass(kw_only=True, eq=False)
class GateStack(Message, Extensible, type="lightflow.GateStack/1", port="stack"):
    """A capture, with counts as (time, row, column)."""

    counts: Array
    gate_step_ps: Optional[float] = None
    reversed: bool = False
    histogram: bool = False
    gate_width_ps: Optional[float] = None
    laser_period_ps: Optional[float] = None
    frames_per_slice: Optional[float] = None
    pile_up_corrected: bool = False
    focal_length_mm: Optional[float] = None
    pixel_pitch_um: Optional[float] = None
    source: str = ""
    window: Optional[SensorWindow] = None
    focal_length_tolerance: Optional[float] = None
    principal_point_tolerance_px: Optional[float] = None
    gate_step_tolerance: Optional[float] = None

    def place(self) -> SensorWindow:
        """`window`, or the whole sensor."""
        _, height, width = self.counts.shape
        return self.window or SensorWindow(sensor_width=width, sensor_height=height)

    def crop(self, left: int, top: int, width: int, height: int) -> "GateStack":
        """A part of the images, without a copy. It knows its place on the sensor, so the skew map
        and the lens of the whole sensor stay right."""
        _, rows, columns = self.counts.shape
        if not (0 <= left < left + width <= columns and 0 <= top < top + height <= rows):
            raise WrongCall(f"the crop {left},{top},{width},{height} does not lie within "
                            f"{columns}x{rows} pixels")
        old = self.place()
        window = replace(old, left=old.left + old.bin * left, top=old.top + old.bin * top)
        return replace(self, counts=self.counts[:, top:top + height, left:left + width],
                       window=window)


@dataclass(kw_only=True, eq=False)
class GateProfile(Message, Extensible, type="lightflow.GateProfile/1", port="profile"):
    """A pixel's mean response to one short pulse."""

    values: Array
    start_ns: float
    step_ns: float
    frames_per_slice: Optional[float] = None
    photons_per_count: float = 1.0
    offset_photons: float = 0.0


@dataclass(kw_only=True, eq=False)
class PixelMap(Message, Extensible, type="lightflow.PixelMap/1", port="map"):
    """One value a pixel, as (row, column)."""

    values: Array
    unit: str = ""
    source: str = ""


@dataclass(kw_only=True, eq=False)
class ArrivalMap(Message, Extensible, type="lightflow.ArrivalMap/1", port="arrivals"):
    """When light reached each lit pixel. Every array has one entry a return."""

    width: int
    height: int
    row: Array
    column: Array
    time_ns: Array
    sigma_ns: Array
    level: Array
    skew_ns: Optional[Array] = None
    period_ns: Optional[float] = None
    x_px: Optional[Array] = None
    y_px: Optional[Array] = None
    focal_length_px: Optional[float] = None
    focal_length_mm: Optional[float] = None
    pixel_pitch_um: Optional[float] = None
    source: str = ""
    return_index: Optional[Array] = None
    window: Optional[SensorWindow] = None
    response_ns: Optional[float] = None
    lens_calibrated: bool = False
    flags: list[str] = field(default_factory=list)
    from_ns: Optional[float] = None
    to_ns: Optional[float] = None

    def select(self, pixels: Any) -> "ArrivalMap":
        """The same map with only the entries of a mask, a slice or an array of indices."""
        unknown = unknown_in(self)
        others = {name: value[pixels] if value.shape[:1] == np.shape(self.row) else value
                  for name, value in unknown.arrays.items()}
        return replace(self, unknown=UnknownFields(unknown.metadata, others),
                       **{name: value[pixels] for name, value in vars(self).items()
                          if isinstance(value, np.ndarray)})

    def returns(self, index: int = 0) -> "ArrivalMap":
        """The same map with only each pixel's strongest return, or the one of this index."""
        indices = np.zeros(len(self.row)) if self.return_index is None else self.return_index
        return self.select(indices == index)

    def place(self) -> SensorWindow:
        """`window`, or the whole sensor."""
        return self.window or SensorWindow(sensor_width=self.width, sensor_height=self.height)

    def image(self, values: Array) -> Array:
        """One value an entry, as (row, column): the strongest return's, or NaN where unlit."""
        image = np.full((self.height, self.width), np.nan)
        shown = slice(None) if self.return_index is None else self.return_index == 0
        image[self.row[shown], self.column[shown]] = values[shown]
        return image


@dataclass(eq=False)
class Clusters(Message, type="lightflow.Clusters/1", port="clusters"):
    """Lit pixels sorted into clusters: each has a label from 0, or -1 for none."""

    arrivals: ArrivalMap
    label: Array


@dataclass(kw_only=True, eq=False)
class PointCloud(Message, Extensible, type="lightflow.PointCloud/1", port="cloud"):
    """Where and when the light that each fitted pixel saw was scattered."""

    position_m: Array
    t_ns: Array
    level: Array
    segment: Array
    row: Array
    column: Array
    observed_ns: Array
    residual_ns: Array
    return_index: Optional[Array] = None


@dataclass(kw_only=True, eq=False)
class Frame(Message, Extensible, type="lightflow.Frame/1", port="frame"):
    """The light that reached each pixel in one short stretch of observation time."""

    values: Array
    time_ns: float = 0.0
    index: int = 0
    count: int = 1
    full_scale: float = 0.0
    total: Optional[Array] = None


@dataclass(kw_only=True, eq=False)
class Picture(Message, Extensible, type="lightflow.Picture/1", port="picture"):
    """A finished image of a film, as (row, column, 3) in sRGB."""

    rgb: Array
    time_ns: float = 0.0
    index: int = 0


@dataclass(kw_only=True)
class VideoFile(Message, Extensible, type="lightflow.VideoFile/1", port="video"):
    """Says that a film has been written."""

    file: str
    frames: int = 0
