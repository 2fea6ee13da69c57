"""The standard messages. The headers in include/lightflow/types say what each field means."""
import math
from dataclasses import dataclass, field, replace
from typing import Any, Optional

import numpy as np

from ._message import Array, Message

Point = tuple[float, float, float]
_ORIGIN = (0.0, 0.0, 0.0)


@dataclass(kw_only=True, eq=False)
class GateStack(Message, type="lightflow.GateStack/1", port="stack"):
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


@dataclass(kw_only=True, eq=False)
class GateProfile(Message, type="lightflow.GateProfile/1", port="profile"):
    """A pixel's mean response to one short pulse."""

    values: Array
    start_ns: float
    step_ns: float
    frames_per_slice: Optional[float] = None


@dataclass(kw_only=True, eq=False)
class PixelMap(Message, type="lightflow.PixelMap/1", port="map"):
    """One value a pixel, as (row, column)."""

    values: Array
    unit: str = ""
    source: str = ""


@dataclass(kw_only=True, eq=False)
class ArrivalMap(Message, type="lightflow.ArrivalMap/1", port="arrivals"):
    """When light reached each lit pixel. Every array has one entry a lit pixel."""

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

    def select(self, pixels: Any) -> "ArrivalMap":
        """The same map with only the pixels of a mask, a slice or an array of indices."""
        return replace(self, **{name: value[pixels] for name, value in vars(self).items()
                                if isinstance(value, np.ndarray)})


@dataclass(eq=False)
class Clusters(Message, type="lightflow.Clusters/1", port="clusters"):
    """Lit pixels sorted into straight runs: each has a label from 0, or -1 for none."""

    arrivals: ArrivalMap
    label: Array


@dataclass(kw_only=True)
class Segment:
    """A straight run of a beam."""

    path: int = 0
    start_m: Point = _ORIGIN
    end_m: Point = _ORIGIN
    t_start_ns: float = math.nan
    t_end_ns: float = math.nan
    theta_deg: float = math.nan
    phi_deg: float = math.nan
    sigma_theta_deg: float = math.nan
    sigma_phi_deg: float = math.nan
    sigma_range_m: float = math.nan
    apparent_speed_c: float = math.nan
    points: int = 0
    residual_ps: float = math.nan
    reduced_chi2: float = math.nan
    flags: list[str] = field(default_factory=list)


@dataclass(kw_only=True)
class Mirror:
    """Where a beam turns."""

    path: int = 0
    position_m: Point = _ORIGIN
    sigma_position_m: Point = (math.nan, math.nan, math.nan)
    normal: Point = _ORIGIN
    t_ns: float = math.nan


@dataclass(kw_only=True)
class LightPath(Message, type="lightflow.LightPath/1", port="path"):
    """Beams in space and time."""

    segments: list[Segment] = field(default_factory=list)
    mirrors: list[Mirror] = field(default_factory=list)
    refractive_index: float = 1.0
    warnings: list[str] = field(default_factory=list)


@dataclass(kw_only=True, eq=False)
class PointCloud(Message, type="lightflow.PointCloud/1", port="cloud"):
    """Where and when the light that each fitted pixel saw was scattered."""

    position_m: Array
    t_ns: Array
    level: Array
    segment: Array
    row: Array
    column: Array
    observed_ns: Array
    residual_ns: Array


@dataclass(kw_only=True, eq=False)
class Frame(Message, type="lightflow.Frame/1", port="frame"):
    """The light that reached each pixel in one short stretch of observation time."""

    values: Array
    time_ns: float = 0.0
    index: int = 0
    count: int = 1
    full_scale: float = 0.0
    total: Optional[Array] = None


@dataclass(kw_only=True, eq=False)
class Picture(Message, type="lightflow.Picture/1", port="picture"):
    """A finished image of a film, as (row, column, 3) in sRGB."""

    rgb: Array
    time_ns: float = 0.0
    index: int = 0


@dataclass(kw_only=True)
class VideoFile(Message, type="lightflow.VideoFile/1", port="video"):
    """Says that a film has been written."""

    file: str
    frames: int = 0
