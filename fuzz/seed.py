"""Fills `corpus/` with small valid files for each target. Needs NumPy, SciPy, tifffile and imagecodecs."""

import io
from pathlib import Path

import numpy as np
import scipy.io
import tifffile

HERE = Path(__file__).resolve().parent
RAMP = np.arange(24).reshape(2, 3, 4)
IMAGE = "[[1, 2], [3, 4]]"
OPERATORS = [
    f"'convolution', psf = {IMAGE}, boundary = 'valid'",
    "'gradient', axes = [1], spacing = [2], boundary = 'periodic'",
    "'hessian' }, { kind = 'scale', factor = 2",
    "'wavelet-analysis', names = ['haar', 'db2'], levels = 1",
    "'wavelet-synthesis', names = ['haar', 'sym4'], levels = 1",
    "'undecimated-analysis', name = 'coif1', levels = 1, axes = 1",
    "'undecimated-synthesis', name = 'haar', levels = 1",
    "'cosine', axes = 0 }, { kind = 'fourier'",
    f"'partial-fourier', keep = {IMAGE}",
    f"'diagonal', values = {IMAGE} }}, {{ kind = 'mask', keep = {IMAGE}",
    "'subsample', steps = [1, 2], offsets = [0, 1]",
    "'radon', degrees = [0, 45], bins = 3, center = 1.5",
    "'pet', detectors = 8, radius = 3",
    "'matrix', values = [[1, 2, 3, 4]], output = [1, 1]",
    "'sparse-matrix', indptr = [0, 1, 2], indices = [0, 3], values = [1, 2]",
]
FUNCTIONS = [
    "'huber', delta = 1",
    "'poisson', background = 1",
    "'smooth-max', rho = 2",
    "'envelope', rho = 1, function.kind = 'abs'",
    "'squared-distance', set.kind = 'box'",
    "'quadratic-form', matrix = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]",
]
SETS = [
    "'box', lower = 0, upper = 1",
    "'l1-ball', radius = 1",
    "'l2-ball', radius = [1, 2], block = [1, 2]",
    "'l2-ball', radius = 1, labels = [[0, 0], [1, 1]]",
    f"'half-space', normal = {IMAGE}, offset = 1",
    "'sublevel', function = { kind = 'huber', delta = 1 }, level = 1, slope = 2",
]
SOLVERS = [
    "'smg', memory = 3, search = 'newton', preconditioner = 'none', time-limit = 2",
    "'l2-l0', convex-steps = 2, delta-factor = 4, stages = 3, stage-steps = 2",
    "'p-mms', gamma-rate = 1, gamma-power = 2, epsilon = 1, epsilon-power = 1",
    "'lbfgs', memory = 3, curvature = 0.5, tolerance = 1e-3",
    "'admm', relaxation = 1, balanced = true, max-iterations = 5",
]


def put(target: str, content: bytes | str) -> None:
    folder = HERE / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"seed-{len(list(folder.glob('seed-*')))}"
    path.write_bytes(content.encode() if isinstance(content, str) else content)


def fits(bits: int, dtype: str, first: str, *more: str) -> bytes:
    axes = [f"NAXIS{k + 1}={n}" for k, n in enumerate(RAMP.shape[::-1])]
    pairs = (card.split("=") for card in [first, f"BITPIX={bits}", "NAXIS=3", *axes, *more])
    header = "".join(f"{key:8}= {value:>20}".ljust(80) for key, value in pairs) + "END"
    return header.ljust(2880).encode() + RAMP.astype(dtype).tobytes().ljust(2880, b"\0")


def arrays() -> None:
    targets = {".npy": "npy", ".tif": "tiff", ".stk": "tiff", ".mat": "mat", ".fits": "fits", ".txt": "table"}
    for path in sorted((HERE.parent / "crates/io/tests/fixtures").iterdir()):
        if path.suffix in targets and b"\x89HDF" not in path.read_bytes():
            put(targets[path.suffix], path.read_bytes())
    for dtype in ["?", "u1", ">i2", "<f2", ">f8"]:
        for array in [RAMP.astype(dtype), np.asfortranarray(RAMP, dtype)]:
            np.save(file := io.BytesIO(), array)
            put("npy", file.getvalue())
    for codec in [None, "lzw", "zlib", "packbits"]:
        for dtype, big in [("<u2", False), (">f4", True)]:
            with tifffile.TiffWriter(file := io.BytesIO(), bigtiff=big) as tiff:
                stack, predicts = RAMP.astype(dtype), codec in ("lzw", "zlib")
                tiff.write(
                    stack, photometric="minisblack", compression=codec, predictor=predicts, rowsperstrip=2
                )
            put("tiff", file.getvalue())
    tifffile.imwrite(file := io.BytesIO(), np.resize(RAMP, (9, 8, 3)).astype("u1"), compression="jpeg")
    put("tiff", file.getvalue())
    others = {"s": {"a": RAMP, "b": "text"}, "c": np.array([1, "a"], object), "z": RAMP * 1j}
    for packed in [False, True]:
        for content in [{"x": RAMP.astype(dtype)} for dtype in "?Bhfd"] + [others]:
            scipy.io.savemat(file := io.BytesIO(), content, do_compression=packed)
            put("mat", file.getvalue())
    put("fits", fits(-32, ">f4", "SIMPLE=T"))
    put("fits", fits(16, ">i2", "SIMPLE=T", "BZERO=32768", "BSCALE=1.5D0", "BLANK=3"))
    put(
        "fits",
        fits(8, "u1", "SIMPLE=T", "CTYPE3='TIME'", "CDELT3=2", "CUNIT3='s'", "CDELT1=1", "CUNIT1='um'"),
    )
    extension = fits(8, "u1", "XTENSION='IMAGE   '", "PCOUNT=0", "GCOUNT=1", "EXTNAME='SCI'")
    put("fits", fits(64, ">i8", "SIMPLE=T", "EXTEND=T") + extension)


def descriptions() -> None:
    for ome, imagej in [(True, False), (False, True), (False, False)]:
        said = {"axes": "TZCYX", "spacing": 2, "unit": "um", "PhysicalSizeX": 0.1, "TimeIncrement": 2}
        tifffile.imwrite(
            file := io.BytesIO(), np.zeros((2, 3, 2, 2, 2), "u1"), metadata=said, ome=ome, imagej=imagej
        )
        with tifffile.TiffFile(io.BytesIO(file.getvalue())) as tiff:
            put("description", tiff.pages.first.description)
    put(
        "description",
        "ImageJ=1.53t\nimages=12\ncf=1\nc0=1\nc1=2\nc2=3\nunit=\\u00B5m\nzunit=nm\nfinterval=2\n",
    )


def texts() -> None:
    for table in [
        "1 2\n3 4e-1\n",
        "# x\n1\n2\n",
        "sep=,\n,a\n0,1\n",
        'Title\n\na;b\r\n"1,5";2\r\n3;nan\r\n',
        "a,b\n1.5,-2\n",
        "time,v\n0,1.5\n1,2\n",
        "when;v\n2024-03-01 12:00;1,5\n2024-03-01 12:01;2\n",
    ]:
        put("table", table)
        put("table", table.encode("utf-16"))
    for trace in [
        "# majorant-trace 1\niteration,seconds,products,iterate\n0,0.0,0,x.h5:/0\n1,0.3,2,x.h5:/1\n",
        'Run\r\niteration;seconds;objective;violation\r\n0;0,5;"1,5e3";0\r\n\r\n2;1;1;0\r\n',
    ]:
        put("trace", trace)
        put("trace", trace.encode("utf-16"))
    entries = [f"[[term]]\nfunction.kind = 'abs'\noperator = [{{ kind = {o} }}]" for o in OPERATORS]
    entries.append(entries[3] + "\nweight = { approximation = 0, details = [1] }")
    entries.append(entries[1] + f"\ngrouped = true\nweight = {IMAGE}\nname = 'edges'")
    entries += [f"[[term]]\ndata = 1\nweight = 2\nfunction = {{ kind = {f} }}" for f in FUNCTIONS]
    entries += [f"[[constraint]]\ndata = {IMAGE}\nset = {{ kind = {s} }}" for s in SETS]
    entries += ["[solver]\nmethod = " + solver.replace(", ", "\n") for solver in SOLVERS]
    for entry in entries:
        put("problem", f"version = 1\nshape = [2, 2]\nstart = 0\n{entry}\n")


if __name__ == "__main__":
    arrays()
    descriptions()
    texts()
