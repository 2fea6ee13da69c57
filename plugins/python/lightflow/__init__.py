"""Nodes for Lightflow in Python, which the node type python.node runs.

    import lightflow as lf

    @lf.node
    def threshold(arrivals: lf.ArrivalMap, level: float = 5.0) -> lf.ArrivalMap:
        '''Drops pixels dimmer than a level.'''
        return arrivals.select(arrivals.level >= level)

The package needs only NumPy, so a test can import a node and call it like any function.
"""
from ._context import Context, WrongCall
from ._declaration import Parameter, node
from ._message import AnyMessage, Array, Message
from ._types import (ArrivalMap, Clusters, Frame, GateProfile, GateStack, LightPath, Mirror,
                     Picture, PixelMap, PointCloud, Segment, VideoFile)

__all__ = [
    "AnyMessage", "Array", "ArrivalMap", "Clusters", "Context", "Frame", "GateProfile",
    "GateStack", "LightPath", "Message", "Mirror", "Parameter", "Picture", "PixelMap",
    "PointCloud", "Segment", "VideoFile", "WrongCall", "node"]
