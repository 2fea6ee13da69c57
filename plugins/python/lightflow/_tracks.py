"""The message Tracks. include/lightflow/types/tracks.hpp says what each field means."""
from dataclasses import dataclass, field
from typing import Optional

from ._message import Extensible, Message

ImagePoint = tuple[float, float]
_CENTRE = (0.0, 0.0)


@dataclass(kw_only=True)
class Knot(Extensible):
    """What is measured of one short stretch of a beam's image."""

    position_px: ImagePoint = _CENTRE
    sigma_px: float = 0.0
    time_ns: float = 0.0
    sigma_ns: float = 0.0
    width_px: float = 1.0
    level: float = 1.0
    skew_ns: float = 0.0
    stray_ns: float = 0.0


@dataclass(kw_only=True)
class Track(Extensible):
    """The image of a segment, before its depth is known."""

    knots: list[Knot] = field(default_factory=list)
    start_px: ImagePoint = _CENTRE
    end_px: ImagePoint = _CENTRE
    labels: list[int] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    start_vertex: Optional[int] = None
    end_vertex: Optional[int] = None
    parent: Optional[int] = None
    straight_on: bool = False
    blended: bool = False


@dataclass(kw_only=True)
class Tracks(Message, Extensible, type="lightflow.Tracks/1", port="tracks"):
    """What passes between describing clusters, linking them and solving for depth."""

    tracks: list[Track] = field(default_factory=list)
    focal_length_px: float = 1.0
    centre_px: ImagePoint = _CENTRE
    response_ns: float = 1.0
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
