"""Exchanges files with NumPy, h5py, tifffile and Pillow. The argument is the built `convert` example."""

import contextlib
import itertools
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import NDArray
from PIL import Image

CONVERT = Path(sys.argv[1]).resolve()
FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"
TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]
RANDOM = np.random.default_rng(0)


def noise(shape: tuple[int, ...], dtype: str) -> NDArray[Any]:
    if "f" in dtype:
        return RANDOM.normal(size=shape).astype(dtype)
    bits = RANDOM.integers(0, 2 if "?" in dtype else 256, (*shape, np.dtype(dtype).itemsize), dtype="u1")
    return bits.view(dtype)[..., 0]


def convert(source: str | Path, target: str) -> str:
    run = subprocess.run([CONVERT, source, target], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return target


def expect(source: str, values: NDArray[Any], case: object, tolerance: int = 0) -> None:
    found = np.load(convert(source, "out.npy"))
    assert_allclose(found, values.astype(float), rtol=0, atol=tolerance, err_msg=str(case), strict=True)


def we_read_arrays() -> None:
    for order, dtype in itertools.product("<>", [*TYPES, "?"]):
        x = noise((3, 5, 7), order + dtype)
        with h5py.File("in.h5", "w") as file:
            file["plain"] = x
            file.create_dataset("group/packed", data=x, chunks=(2, 2, 4), compression="gzip", shuffle=True)
        np.save("c.npy", x)
        np.save("fortran.npy", np.asfortranarray(x))
        for source in ["in.h5:/plain", "in.h5:/group/packed", "c.npy", "fortran.npy"]:
            expect(source, x, (source, order, dtype))
    for shape in [(70, 90, 45), (3, 50_001), (50_001, 3), (1100, 1000)]:
        x = noise(shape, "f4")
        np.save("fortran.npy", np.asfortranarray(x))
        with h5py.File("in.h5", "w") as file:
            file.create_dataset("x", data=x, compression="lzf")
            file["gain"] = 2.5
        expect("fortran.npy", x, shape)
        expect("in.h5", x, shape)
    expect("in.h5:/gain", np.array([2.5]), "a scalar")


def we_read_tiff() -> None:
    codecs = [
        (None, False),
        ("packbits", False),
        ("lzw", False),
        ("lzw", True),
        ("zlib", True),
        ("zstd", True),
    ]
    layouts = [(None, "contig"), (None, "separate"), ((16, 32), "contig"), ((16, 32), "separate")]
    for dtype, order, (codec, predictor), (tile, planes) in itertools.product(TYPES, "<>", codecs, layouts):
        if predictor and dtype in ("u8", "i8"):
            continue
        x = noise((2, 21, 37, 3), dtype)
        case: dict[str, Any] = {"compression": codec, "predictor": predictor, "byteorder": order}
        stored = x if planes == "contig" else np.moveaxis(x, -1, 1)
        tifffile.imwrite(
            "in.tif", stored, photometric="rgb", tile=tile, planarconfig=planes, rowsperstrip=8, **case
        )
        expect("in.tif", x, (dtype, tile, planes, case))
    for bits in [2, 4, 6, 10, 12, 14]:
        x = RANDOM.integers(0, 2**bits, (9, 13), dtype="u1" if bits < 8 else "u2")
        tifffile.imwrite("in.tif", x, bitspersample=bits)
        expect("in.tif", x, bits)

    x = noise((21, 37, 4), "u1")
    tifffile.imwrite("in.tif", x, photometric="rgb", extrasamples=["unassalpha"])
    expect("in.tif", x[..., :3], "alpha")
    x = noise((2, 5, 2, 6, 7), "u2")
    tifffile.imwrite("in.tif", x, imagej=True, metadata={"axes": "TZCYX"})
    expect("in.tif", np.moveaxis(x, 2, -1), "hyperstack")
    tifffile.imwrite("in.tif", x, truncate=True)
    expect("in.tif", x, "one directory")
    x = noise((21, 37), "?")
    Image.fromarray(x).save("in.tif", compression="group4")
    expect("in.tif", x, "Group 4")
    x = (np.indices((40, 50, 3)) * np.reshape([1, 2, 50], (3, 1, 1, 1))).sum(axis=0).astype("u1")
    for tile in [None, (32, 32)]:
        tifffile.imwrite("in.tif", x, compression="jpeg", tile=tile)
        expect("in.tif", tifffile.imread("in.tif"), ("JPEG", tile), tolerance=4)


def they_read_ours() -> None:
    for shape in [(7,), (5, 7), (1, 5, 7), (4, 5, 7), (5, 7, 3), (2, 5, 7, 3), (2, 4, 5, 7)]:
        x = noise(shape, "f8")
        np.save("in.npy", x)
        assert_array_equal(np.load(convert("in.npy", "out.npy")), x, strict=True)
        assert_array_equal(tifffile.imread(convert("in.npy", "out.tif")), x, strict=True)
        with h5py.File(convert("in.npy", "out.h5")) as file:
            assert_array_equal(file["data"], x, strict=True)
    for x in [noise((5, 7), "u2"), noise((5, 7, 3), "u1")]:
        np.save("in.npy", x)
        assert_array_equal(np.asarray(Image.open(convert("in.npy", "out.png"))), x, strict=True)

    with tifffile.TiffFile(convert(FIXTURES / "imagej.tif", "out.tif")) as tiff:
        values = np.load(convert(FIXTURES / "imagej.tif", "out.npy"))
        assert_array_equal(tiff.asarray(), np.moveaxis(values, -1, 1))
        assert tiff.pages.first.resolution == (8, 4)
        assert (tiff.imagej_metadata or {})["spacing"] == 0.5

    for fixture, names in [("several.h5", ["scan/new", "mask", "a/b/c"]), ("single.h5", ["values", "a/b"])]:
        shutil.copyfile(FIXTURES / fixture, "old.h5")
        for name in names:
            convert("in.npy", f"old.h5:/{name}")
        with h5py.File("old.h5") as new, h5py.File(FIXTURES / fixture) as old:
            old.visit(names.append)
            for name in names:
                if name in ("scan/counts", "exposure", "title"):
                    assert_array_equal(new[name][()], old[name][()])
                elif name == "scan":
                    assert dict(new[name].attrs) == dict(old[name].attrs)
                else:
                    assert_array_equal(new[name], x)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        they_read_ours()
        we_read_arrays()
        we_read_tiff()
