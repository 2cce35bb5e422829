"""NumPy's format: a table of points, an organised cloud, named fields, or a depth image."""

import io
import math
import tokenize
import warnings

import numpy as np

from grasptree.files import Place
from grasptree.formats.clouds.xyz import MOST_COLUMNS, from_columns
from grasptree.formats.records import MAX_POINTS, Field, Scan, as_scan, wanted


def read_npy(contents: bytes, place: Place) -> Scan | np.ndarray:
    """The cloud, or else the depth image, that the file holds."""
    array = _array(contents, place)
    if array.dtype.names:
        names = [name for name in array.dtype.names if array.dtype[name].kind in "fiu"]
        fields = [Field(name.lower(), array.dtype[name]) for name in names]
        return as_scan([array[names[index]].ravel() for index in wanted(fields, place)])
    if array.dtype.kind not in "fiu":
        raise place.error(f"the array holds {array.dtype}, not numbers.")
    if not array.size:
        return Scan(np.zeros((0, 3)))
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    if array.ndim in (2, 3) and 3 <= array.shape[-1] <= MOST_COLUMNS:
        return from_columns(array.reshape(-1, array.shape[-1]))
    if array.ndim in (2, 3) and len(array) == 3:
        return from_columns(array.reshape(3, -1).T)
    if array.ndim == 2 and min(array.shape) > MOST_COLUMNS:
        return array
    raise place.error(
        f"expected N x 3 points, H x W x 3 points or H x W depths, not the shape {array.shape}."
    )


def _array(contents: bytes, place: Place) -> np.ndarray:
    """Load an array. Unlike `np.load`, check the header's shape against the file's size first."""
    file, formats = io.BytesIO(contents), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):  # NumPy warns of Python 2 headers.
            is_old = formats.read_magic(file) == (1, 0)
            read = formats.read_array_header_1_0 if is_old else formats.read_array_header_2_0
            shape, by_columns, dtype = read(file)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError):
        raise place.error("not an array from numpy.save, or cut short in its header.") from None
    if dtype.hasobject or not dtype.itemsize or dtype.shape or min(shape, default=0) < 0:
        raise place.error("the array must hold plain numbers. Python objects are never loaded.")
    count, found = math.prod(shape), (len(contents) - file.tell()) // dtype.itemsize
    if max(shape, default=0) > MAX_POINTS:
        raise place.error(f"the shape {shape} is more than the limit of {MAX_POINTS} points.")
    if found < count:
        raise place.error(f"the file is cut short: it has {found} of {count} values.")
    values = np.frombuffer(contents, dtype, count, file.tell())
    return values.reshape(shape, order="F" if by_columns else "C")
