"""Writes valid inputs for a fuzzer to start from: seeds.py PARSER FOLDER."""
import json
import struct
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path


def graph() -> Iterator[bytes]:
    def node(name: str, **parameters: object) -> dict[str, object]:
        return {"type": "probe." + name, "parameters": parameters}

    part = {
        "version": 1,
        "parameters": {"step": {"type": "integer", "default": 2, "unit": "ps", "help": "A step"}},
        "nodes": {"add": node("add", amount="$step"), "keep": node("keep", every=3)},
        "edges": ["add -> keep"],
        "inputs": {"in": "add.number"}, "outputs": {"out": "keep.number"}}
    streams = {
        "version": 1, "description": "Streams",
        "nodes": {"count": node("count", count=4), "below": node("below"), "sum": node("sum"),
                  "part": {"graph": "part.json", "inherit": True}, "join": node("join"),
                  "again": {"graph": "part.json", "parameters": {"step": 1}},
                  "any": {"type": "bare.pass"}},
        "edges": ["count -> below -> part -> sum -> join.a", "count -> again.in",
                  {"from": "again.out", "to": "join.b"}, ["join", "any"]]}
    values = {
        "version": 1,
        "parameters": {"file": {"type": "path", "required": True},
                       "gain": {"type": "number", "default": 1.5, "minimum": 0, "maximum": 1e1},
                       "mode": {"type": "string", "choices": ["gated", "histogram"]},
                       "flag": {"type": "boolean", "default": False}},
        "nodes": {"show": node("show", path="$file", gain="$gain", mode="$mode", flag="$flag",
                               text="$$\u00b5", data=[{"a": None}])},
        "run": {"outputs": []}}
    for whole, arguments in [(streams, ["step=3", "part.keep.every=1", "@part.add=probe.write"]),
                             (values, ["file=a", "gain=2e0", "flag=true", "show.data={}"])]:
        yield "\f".join([json.dumps(whole), json.dumps(part), *arguments]).encode()
    yield ("// A comment\r\n" + json.dumps(part)).encode("utf-16")


def npy() -> Iterator[bytes]:
    for descr in ["|u1", "|b1", "<i2", ">u4", "<f2", ">f8", "<i8", "<c8"]:
        for version, length in [(1, "<H"), (3, "<I")]:
            header = repr({"descr": descr, "fortran_order": version > 1, "shape": (2, 3, 2)})
            yield (b"\x93NUMPY" + bytes([version, 0]) + struct.pack(length, len(header))
                   + header.encode() + bytes(range(12 * int(descr[2]))))


def text() -> Iterator[bytes]:
    for table in ["1 2 3\n4 5 6\n", "# skew\nx,a,b\nr1,1.5,\nr2,NaN,-2e3\n", "1\t#N/A\r2\tinf\r",
                  'sep=;\r\n"1,5";"2"\r\n3,25;\u22124\r\n', "[[1, 2],\n [3, 4]]\n"]:
        for encoding in ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]:
            yield table.encode(encoding)


def binary() -> Iterator[bytes]:
    yield struct.pack("<iifif", 2, 3, 0.5, 4, 0.055) + struct.pack("<24i", *range(24))
    yield b"\x02" b"2x64\n" + bytes(range(64))
    yield b"\x00" b"1,72\n" + bytes(range(18 + 4))


def png() -> Iterator[bytes]:
    def chunk(name: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + name + data + bytes(4)  # The fuzzer sums it.

    stated = {"Gate step size": "18.6 ps", "Gate width": "6ns", "Laser frequency": "80 MHz",
              "Gate step": "3", "Gate steps": "9", "Software version": "1.50",
              "Gate increment": "0", "Gate step arbitrary": "0", "Pile-up corrected": "1"}
    texts = b"".join(chunk(b"tEXt", f"{key}\0{value}".encode()) for key, value in stated.items())
    for depth, colour, channels in [(8, 0, 1), (16, 0, 1), (4, 0, 1), (8, 2, 3), (8, 3, 1),
                                    (16, 4, 2), (8, 6, 4)]:
        rows = bytes(2 * (1 + 2 * channels * depth // 8))
        yield (b"\x89PNG\r\n\x1a\n"
               + chunk(b"IHDR", struct.pack(">IIBBBBB", 2, 2, depth, colour, 0, 0, 0))
               + (chunk(b"PLTE", bytes(6)) if colour == 3 else b"") + texts
               + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b""))


def tiff() -> Iterator[bytes]:
    yield b"ImageJ=1.53\nimages=12\nchannels=2\nslices=2\nframes=3\nfinterval=0.5\ntunit=ns\n"
    yield b'{"shape": [4, 2, 3], "axes": "TYX"}'
    yield (b'<?xml version="1.0"?><OME UUID="a"><Image><Pixels DimensionOrder="XYCZT" SizeC="2" '
           b'SizeZ="1" SizeT="3" TimeIncrement="5" TimeIncrementUnit="ps"><Channel '
           b'SamplesPerPixel="1"/><TiffData IFD="0" FirstC="0" FirstT="0" PlaneCount="6">'
           b'<UUID>a</UUID></TiffData></Pixels></Image></OME>')


if __name__ == "__main__":
    seeds = {"graph": graph, "npy": npy, "text": text, "bin": binary, "png": png, "tiff": tiff}
    folder = Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(seeds[sys.argv[1]]()):
        (folder / f"seed-{index}").write_bytes(seed)
