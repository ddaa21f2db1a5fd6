"""Remakes plain files in ../fixtures. Element i of most, in row-major order, is 7 i modulo some number."""

import struct
import zlib
from pathlib import Path
from typing import Any

import h5py
import hdf5storage
import numpy as np
import scipy.io
import scipy.sparse
import tifffile
from astropy.io import fits
from numpy.typing import NDArray
from PIL import Image, ImageOps

FOLDER = Path(__file__).parent.parent / "fixtures"


def ramp(shape: tuple[int, ...], modulus: int, dtype: str) -> NDArray[Any]:
    return (7 * np.arange(np.prod(shape)) % modulus).reshape(shape).astype(dtype)


def interlaced_png(rgba: NDArray[Any]) -> bytes:
    """A 16-bit RGBA file in the seven passes of Adam7, which Pillow does not write."""
    passes = [
        (0, 8, 0, 8),
        (0, 8, 4, 8),
        (4, 8, 0, 4),
        (0, 4, 2, 4),
        (2, 4, 0, 2),
        (0, 2, 1, 2),
        (1, 2, 0, 1),
    ]
    rows = [b"\0" + row.tobytes() for y, dy, x, dx in passes for row in rgba[y::dy, x::dx]]
    header = struct.pack(">IIBBBBB", rgba.shape[1], rgba.shape[0], 16, 6, 0, 0, 1)
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(b"".join(rows)), b"IEND"]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def big_endian_mat(values: NDArray[Any]) -> bytes:
    """A big-endian double array, stored as 16-bit integers as MATLAB would. SciPy only reads such files."""

    def element(kind: int, data: bytes) -> bytes:
        return struct.pack(">II", kind, len(data)) + data + bytes(-len(data) % 8)

    header = element(6, struct.pack(">II", 6, 0)) + element(5, np.array(values.shape, ">i4").tobytes())
    name = struct.pack(">HH4s", 1, 1, b"x")
    array = element(14, header + name + element(4, values.astype(">u2").tobytes("F")))
    return b"MATLAB 5.0 MAT-file".ljust(124) + b"\1\0MI" + array


def matlab() -> None:
    types = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"]
    numbers = {np.dtype(t).name: (ramp((2, 3), 100, "i2") - 20 * ("u" not in t)).astype(t) for t in types}
    scipy.io.savemat(FOLDER / "classes.mat", numbers)
    scan = {"title": "text", "inner": {"cube": ramp((2, 3, 4), 100, "f8")}, "mask": ramp((3, 2), 2, "?")}
    cells = np.array([None, None])
    cells[:] = ["text", ramp((2, 2), 9, "i4")]
    runs = np.array([(ramp((1, 2), 9, "f8"),), (ramp((3, 1), 9, "f8"),)], dtype=[("x", "O")])
    variables = {"scan": scan, "wave": np.ones((2, 2)) * 1j, "nothing": np.zeros((0, 3))}
    more = {"cells": cells, "runs": runs, "sparse": scipy.sparse.eye(3).tocsc()}
    scipy.io.savemat(FOLDER / "nested.mat", variables | more, do_compression=True)
    hdf5storage.savemat(FOLDER / "v73.mat", variables, store_python_metadata=False, truncate_existing=True)
    only = {"gain": 2.5, "x": ramp((4, 5), 100, "f4"), "note": "text"}
    scipy.io.savemat(FOLDER / "single.mat", only, do_compression=True)
    (FOLDER / "big-endian.mat").write_bytes(big_endian_mat(ramp((5, 3, 3), 300, "f8")))
    assert (scipy.io.loadmat(FOLDER / "big-endian.mat")["x"] == ramp((5, 3, 3), 300, "f8")).all()
    deep: dict[str, Any] = {"x": np.ones((2, 2))}
    for _ in range(40):
        deep = {"x": deep}
    scipy.io.savemat(FOLDER / "deep.mat", deep, do_compression=True)


def astronomy() -> None:
    fits.writeto(FOLDER / "single.fits", ramp((2, 3, 4), 100, "u2"), overwrite=True)
    units = [fits.PrimaryHDU(), fits.BinTableHDU.from_columns([fits.Column("t", "E", array=[1, 2])])]
    for t in ["u1", "i1", "i2", "u4", "i4", "u8", "i8", "f4", "f8"]:
        values = (ramp((2, 3), 100, "i2") - 20 * ("u" not in t)).astype(t)
        units.append(fits.ImageHDU(values, name=np.dtype(t).name))
    for version in (1, 2):
        units.append(fits.ImageHDU(np.array([-32768, 0, 3 * version], "i2"), name="SCI", ver=version))
        units[-1].header.update(BZERO=10.0, BSCALE=0.5, BLANK=-32768)
    units.append(fits.CompImageHDU(ramp((4, 5), 100, "i2"), name="PACKED"))
    fits.HDUList(units).writeto(FOLDER / "several.fits", overwrite=True)


def photographs() -> None:
    """Each JPEG comes with the picture that Pillow shows for it."""
    colours = (np.indices((12, 20, 3)) * np.reshape([9, 4, 30], (3, 1, 1, 1))).sum(axis=0).astype("u1")
    for orientation, mode in enumerate(["RGB", "L", "CMYK", "L", "L", "RGB", "L", "RGB"], start=1):
        path, exif = FOLDER / f"turned-{orientation}.jpg", Image.Exif()
        exif[274], exif.endian = orientation, "<>"[orientation % 2]
        picture = Image.fromarray(colours).convert(mode)
        picture.save(path, exif=exif, quality=95, progressive=orientation > 5, optimize=True)
        shown = ImageOps.exif_transpose(Image.open(path)).convert("L" if mode == "L" else "RGB")
        shown.save(path.with_suffix(".png"))


def main() -> None:
    np.save(FOLDER / "fortran.npy", np.asfortranarray(ramp((2, 3, 4), 100, ">f2")))
    np.save(FOLDER / "bool.npy", ramp((5,), 2, "?"))

    indices, colours = np.arange(15, dtype="u1").reshape(5, 3), ramp((256, 3), 251, "u1")
    picture = Image.fromarray(indices)
    picture.putpalette(colours[:16].tobytes())
    picture.save(FOLDER / "palette.png", bits=4)
    Image.fromarray(ramp((5, 11), 2, "?")).save(FOLDER / "bilevel.png")
    rgba = np.dstack([ramp((9, 10, 3), 1000, "u2"), ramp((9, 10), 9, "u2")]).astype(">u2")
    (FOLDER / "interlaced.png").write_bytes(interlaced_png(rgba))

    def tiff(name: str, values: NDArray[Any], **options: Any) -> None:  # noqa: ANN401
        tifffile.imwrite(FOLDER / f"{name}.tif", values, **options)

    tiff("palette", indices, colormap=colours.T.astype("u2") * 257, compression="packbits")
    tiff("inverted", 4095 - ramp((5, 7), 4096, "u2"), bitspersample=12, photometric="miniswhite")
    tiff(
        "stack", ramp((2, 5, 6), 300, "i2"), compression="lzw", predictor=True, byteorder=">", rowsperstrip=2
    )
    planes = np.moveaxis(ramp((18, 20, 3), 5, "f4"), -1, 0)
    tiled = {"tile": (16, 16), "compression": "zlib", "predictor": True, "bigtiff": True}
    tiff("tiled", planes, photometric="rgb", planarconfig="separate", **tiled)
    layers = np.moveaxis(ramp((3, 4, 5, 2), 251, "u1"), -1, 1)
    scale = {"axes": "ZCYX", "spacing": 0.5, "unit": "\\u00B5m"}
    tiff("imagej", layers, imagej=True, truncate=True, resolution=(8, 4), metadata=scale)

    with h5py.File(FOLDER / "several.h5", "w", userblock_size=512) as file:
        file.create_dataset("scan/counts", data=ramp((6, 5), 300, ">u2"), chunks=(4, 4), compression="gzip")
        file["scan"].attrs["title"] = "kept"
        file["mask"] = ramp((5,), 2, "?")
    with h5py.File(FOLDER / "single.h5", "w", libver="latest") as file:
        file["values"], file["exposure"], file["title"] = ramp((3, 4), 100, "f2"), 0.5, "text"
    with h5py.File(FOLDER / "vast.h5", "w") as file:
        file.create_dataset("unwritten", (10**7, 10**7), "u1", chunks=(8, 8))
    np.savetxt(FOLDER / "table.txt", ramp((4, 3), 100, "f8"), header="a b c")
    matlab()
    astronomy()
    photographs()


if __name__ == "__main__":
    main()
