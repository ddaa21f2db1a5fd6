"""A real ImageJ, tifffile and astropy open the command's results. The argument is the built `majorant`."""

import contextlib
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tifffile
from astropy.io import fits
from astropy.wcs import WCS
from numpy.testing import assert_allclose
from numpy.typing import NDArray
from PIL import Image

MAJORANT = Path(sys.argv[1]).resolve()
IMAGEJ = "/usr/share/java/ij.jar"
DESCRIBE = Path(__file__).resolve().with_name("Describe.java")
NAMES = ["<a&b>", 'µ "2"']


class Opened(NamedTuple):
    """What ImageJ makes of a file. The values are by frame, slice, channel, row and column."""

    values: NDArray[Any]
    steps: list[float]
    units: list[str]
    labels: list[str]


def imagej(*files: str) -> list[Opened]:
    java = ["java", "-Djava.awt.headless=true", "-Dfile.encoding=UTF-8", "-cp", IMAGEJ, str(DESCRIBE)]
    lines = subprocess.check_output(
        [*java, *(str(Path(f).resolve()) for f in files)], encoding="utf-8"
    ).splitlines()
    lines = [line[1:] for line in lines if line.startswith("=")]
    opened = []
    for facts, labels, values in zip(lines[::3], lines[1::3], lines[2::3], strict=True):
        words = facts.split("|")
        array = np.array(values.split(), float).reshape([int(word) for word in words[:5]])
        opened.append(Opened(array, [float(word) for word in words[5:9]], words[9:], labels.split("|")))
    return opened


def counts(*shape: int) -> NDArray[Any]:
    means = 100 + 20 * (np.indices(shape).sum(0) // 4 % 5)
    return np.array(np.random.default_rng(0).poisson(means), "u2")


def majorant(*words: str) -> None:
    run = subprocess.run([MAJORANT, *words], capture_output=True, text=True, check=False)
    assert run.returncode == 0 and "warning" not in run.stderr, run.stderr


def denoised(source: str, target: str) -> NDArray[Any]:
    """Writes the result, and gives its values as NPY has them."""
    majorant("denoise", source, "-o", target)
    majorant("denoise", source, "-o", "x.npy")
    values: NDArray[Any] = np.load("x.npy")
    return values


def imagej_opens_results() -> None:
    tifffile.imwrite("grey.tif", counts(12, 14))
    Image.fromarray(counts(12, 14, 3).astype("u1")).save("colour.png")
    said = {
        "axes": "TZCYX",
        "spacing": 0.5,
        "unit": "um",
        "finterval": 2,
        "tunit": "min",
        "Labels": NAMES * 12,
    }
    tifffile.imwrite("five.tif", counts(3, 4, 2, 12, 14), imagej=True, resolution=(8, 4), metadata=said)
    grey, colour, five = (
        denoised("grey.tif", "a.tif"),
        denoised("colour.png", "b.tif"),
        denoised("five.tif", "c.tif"),
    )
    a, b, c = imagej("a.tif", "b.tif", "c.tif")
    assert_allclose(a.values, grey[None, None, None], 1e-6, strict=True)
    assert_allclose(b.values, np.moveaxis(colour, -1, 0)[None, None], 1e-6, strict=True)
    assert_allclose(c.values, np.moveaxis(five, -1, 2), 1e-6, strict=True)
    assert (c.steps, c.units, c.labels[:4]) == ([0.5, 0.25, 0.125, 2], ["µm", "min"], NAMES * 2), c[1:]


def we_calibrate_as_imagej_does() -> None:
    functions: dict[int, list[float]] = {
        0: [-32768, 1],
        2: [1, 2, 0.1, 0.01],
        4: [2, 0.01],
        5: [3, 0.5],
        7: [1, 2, 120, 9],
    }
    cases = [(f"{code}-{dtype}.tif", code, dtype) for code in functions for dtype in ("u1", "u2")]
    for name, code, dtype in [*cases, ("signed.tif", 0, "i2")]:
        terms = "".join(f"c{k}={term}\n" for k, term in enumerate(functions[code]))
        description = f"ImageJ=1.53t\ncf={code}\n{terms}vunit=K\n"
        values = counts(4, 5).astype(dtype)
        tifffile.imwrite(name, values, description=description, metadata=None, photometric="miniswhite")
    names = [name for name, *_ in cases] + ["signed.tif"]
    for name, theirs in zip(names, imagej(*names), strict=True):
        majorant("convert", name, "x.npy")
        assert_allclose(np.load("x.npy"), theirs.values[0, 0, 0], 1e-6, err_msg=name)


def tifffile_reads_ome() -> None:
    said = {
        "axes": "CTZYX",
        "PhysicalSizeX": 0.1,
        "PhysicalSizeY": 0.1,
        "PhysicalSizeZ": 0.5,
        "TimeIncrement": 2,
    }
    tifffile.imwrite(
        "y.ome.tif", counts(2, 3, 4, 12, 14), metadata=said | {"Channel": {"Name": ["AA", "BB"]}}
    )
    xml = (
        str(tifffile.tiffcomment("y.ome.tif"))
        .replace('"AA"', '"&lt;a&amp;b&gt;"')
        .replace('"BB"', "'µ \"2\"'")
    )
    tifffile.tiffcomment("y.ome.tif", xml.encode())
    x = denoised("y.ome.tif", "x.ome.tif")
    with tifffile.TiffFile("x.ome.tif") as file:
        pixels = tifffile.xml2dict(file.ome_metadata or "")["OME"]["Image"]["Pixels"]
        assert (file.series[0].axes, file.series[0].dtype.name) == ("CTZYX", "float32")
        assert_allclose(file.asarray(), np.moveaxis(x, -1, 0), 1e-6)
    assert [channel["Name"] for channel in pixels["Channel"]] == NAMES
    assert all(pixels[key] == value for key, value in said.items() if key != "axes"), pixels


def astropy_reads_fits() -> None:
    header = WCS({"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 188.25, "CDELT1": -1e-4}).to_header()
    header["OBJECT"] = NAMES[0] * 20
    fits.writeto("y.fits", counts(12, 14), header, checksum=True)
    fits.HDUList([fits.PrimaryHDU(), fits.CompImageHDU(counts(12, 14), header)]).writeto("y.fits.fz")
    for source in ("y.fits", "y.fits.fz"):
        x = denoised(source, "x.fits")
        with fits.open("x.fits", checksum=True) as units:
            units.verify("exception")
            assert_allclose(units[0].data, x, 1e-6)
            assert all(units[0].header[key] == value for key, value in header.items())
    for codec in ("RICE_1", "GZIP_1", "GZIP_2", "HCOMPRESS_1"):
        values = np.where(counts(40, 50) > 190, np.nan, counts(40, 50) / 7).astype("f4")
        packed = fits.CompImageHDU(np.nan_to_num(values) if "H" in codec else values, compression_type=codec)
        fits.HDUList([fits.PrimaryHDU(), packed]).writeto("z.fits", overwrite=True)
        majorant("convert", "z.fits", "x.npy")
        assert_allclose(np.load("x.npy"), fits.getdata("z.fits"), 1e-6, err_msg=codec)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        imagej_opens_results()
        we_calibrate_as_imagej_does()
        tifffile_reads_ome()
        astropy_reads_fits()
