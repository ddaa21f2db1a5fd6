"""Remakes the files in ../fixtures that are laid out as instruments and their programs write them."""

import struct
from typing import Any

import h5py
import hdf5plugin
import numpy as np
import tifffile
from astropy.io import fits
from fixtures import FOLDER, ramp
from numpy.typing import NDArray
from PIL import Image, ImageCms


def tiff(name: str, values: NDArray[Any], **options: Any) -> None:  # noqa: ANN401
    tifffile.imwrite(FOLDER / name, values, **options)


def microscopy() -> None:
    steps = {"PhysicalSizeX": 0.1, "PhysicalSizeY": 0.1, "PhysicalSizeZ": 500, "PhysicalSizeZUnit": "nm"}
    said = {"axes": "CZTYX", "TimeIncrement": 2, "Channel": {"Name": ["a", "b"]}, **steps}
    tiff("five.ome.tif", ramp((2, 3, 4, 5, 2), 251, "u1").transpose(4, 1, 0, 2, 3), metadata=said)
    with tifffile.TiffWriter(FOLDER / "two.ome.tif") as writer:
        writer.write(np.zeros((2, 4, 5), "u1"), metadata={"axes": "TYX"})
        writer.write(ramp((2, 4, 5), 100, "u1"), metadata={"axes": "ZYX"})
    labels = {"axes": "TCYX", "Labels": ["blue", "µ"] * 3, "finterval": 30, "tunit": "min"}
    tiff(
        "labels.tif",
        np.moveaxis(ramp((3, 4, 5, 2), 300, "u2"), -1, 1),
        imagej=True,
        byteorder=">",
        metadata=labels,
    )
    signed = {"description": "ImageJ=1.53t\ncf=0\nc0=-32768.0\nc1=1.0\n", "photometric": "miniswhite"}
    tiff("signed.tif", ramp((4, 5), 100, "u2") + 32768, metadata=None, **signed)
    grey = {"photometric": "minisblack"}
    tiff(
        "volume.tif",
        ramp((5, 3, 18), 99, "u1"),
        volumetric=True,
        tile=(2, 16, 16),
        compression="zlib",
        **grey,
    )
    tiff(
        "planes.tif",
        np.moveaxis(ramp((3, 5, 4), 99, "u1"), -1, 0),
        photometric="rgb",
        planarconfig="separate",
    )
    tiff(
        "slices.tif",
        ramp((2, 3, 4, 5), 99, "u1"),
        photometric="rgb",
        planarconfig="separate",
        metadata={"axes": "TZYX"},
    )
    tiff(
        "excerpt.tif",
        ramp((4, 5), 99, "u1"),
        compression="zlib",
        description="ImageJ=1.53t\nimages=5\nslices=5\n",
        metadata=None,
    )
    runs = "".join(f'<TiffData FirstC="{c}" IFD="0"><UUID>urn:uuid:{c}</UUID></TiffData>' for c in range(2))
    sizes = 'DimensionOrder="XYCZT" SizeX="5" SizeY="4" SizeC="2" SizeZ="1" SizeT="1"'
    xml = f"<OME><Image><Pixels {sizes}>{runs}</Pixels></Image></OME>"
    tiff("part.ome.tif", ramp((4, 5), 99, "u1"), description=xml, metadata=None, ome=False)
    tiff("zstd.tif", ramp((4, 5), 300, "u2"), compression="zstd")

    # The field of MetaMorph has six numbers for each plane, but counts the planes.
    planes = (33629, 5, 9, (1, 2, 0, 0, 0, 0) * 3, True)
    tiff("stack.stk", ramp((3, 4, 5), 300, "u2"), truncate=True, extratags=[planes], **grey)
    with tifffile.TiffFile(FOLDER / "stack.stk", mode="r+") as file:
        file.pages.first.tags[270].overwrite("Exposure: 100 ms")
        file.filehandle.seek(file.pages.first.tags[33629].offset + 4)
        file.filehandle.write(struct.pack("<I", 3))


def pictures() -> None:
    tile = np.full((16, 16), 5, "i2")
    gaps: dict[str, Any] = {
        "tile": (16, 16),
        "extratags": [(42113, "s", 0, "-9", True)],
        "compression": "zlib",
    }
    tifffile.imwrite(FOLDER / "sparse.tif", iter([tile, None, tile - 14]), shape=(16, 48), dtype="i2", **gaps)
    turned, exif = Image.fromarray(np.rot90(ramp((4, 5), 100, "u1"))), Image.Exif()
    exif[274] = 6
    turned.save(FOLDER / "turned.tif", tiffinfo={274: 6})
    turned.save(FOLDER / "turned.png", exif=exif)
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.fromarray(ramp((4, 5, 3), 251, "u1")).save(FOLDER / "profile.png", icc_profile=profile)


def detectors() -> None:
    filters = {"bitshuffle": hdf5plugin.Bitshuffle(), "blosc": hdf5plugin.Blosc(), "lz4": hdf5plugin.LZ4()}
    with h5py.File(FOLDER / "filters.h5", "w", libver="latest") as file:
        for name, packing in (filters | {"zstd": hdf5plugin.Zstd(), "bzip2": hdf5plugin.BZip2()}).items():
            file.create_dataset(name, data=ramp((32, 32), 5, "u2"), **packing)
    with h5py.File(FOLDER / "links.h5", "w", libver="latest") as file:
        file["entry/data"] = h5py.ExternalLink("single.h5", "/values")
        file["alias"] = h5py.SoftLink("/entry/data")
    with h5py.File(FOLDER / "broken.h5", "w", libver="latest") as file:
        file["data"], file["angles"] = h5py.ExternalLink("absent.h5", "/data"), np.arange(5.0)
        layout = h5py.VirtualLayout((5,), "f4")
        layout[:] = h5py.VirtualSource("absent.h5", "data", (5,))
        file.create_virtual_dataset("virtual", layout)
    with h5py.File(FOLDER / "packed.h5", "w", libver="latest") as file:
        file["d"] = np.array([-1, 0, 10], "i2")
        file["d"].attrs.update(scale_factor=0.5, add_offset=273.0, _FillValue=np.array([-1], "i2"))
        file["wave"], file["x"] = np.ones((4, 5)) * 1j, np.arange(5.0)
    np.savez_compressed(FOLDER / "pair.npz", x=ramp((4, 5), 100, "f4"), names=np.array(["a", "b"]))


def astronomy() -> None:
    header = fits.Header({"CTYPE1": "RA---TAN", "CRVAL1": 188.25, "CTYPE3": "FREQ", "OBJECT": "M" * 90})
    fits.writeto(FOLDER / "cube.fits.gz", ramp((2, 4, 5), 100, "u2"), header, overwrite=True, checksum=True)
    header = fits.Header({"CTYPE3": "FREQ", "CTYPE4": "STOKES"})
    fits.writeto(FOLDER / "stokes.fits", ramp((2, 3, 4, 5), 100, "u1"), header, overwrite=True)


if __name__ == "__main__":
    microscopy()
    pictures()
    detectors()
    astronomy()
