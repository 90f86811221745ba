"""The matrix in its several forms, and the topology."""

from collections.abc import Sequence
from math import isqrt, prod
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError, Status
from ._handle import Handle, Reals, count32, integers, reals


def compressed(matrix: Any, block_size: int | None) -> tuple[Any, int]:
    """CSR or BSR with square blocks, and the size of these."""
    if not scipy.sparse.issparse(matrix):
        if np.ndim(matrix) != 2:
            raise TypeError("the matrix is neither a SciPy sparse one nor a 2-D array")
        matrix = scipy.sparse.csr_matrix(matrix)
    if block_size is None:
        square_blocks = matrix.format == "bsr" and matrix.blocksize[0] == matrix.blocksize[1]
        block_size = matrix.blocksize[0] if square_blocks else 1
    if block_size < 1:
        raise ValueError(f"block_size is {block_size}")
    if block_size == 1:
        return matrix.tocsr(), 1
    return matrix.tobsr((block_size, block_size)), block_size


def well_blocks(well: Sequence[Any], size: int) -> tuple[NDArray[Any], Reals, Reals, Reals]:
    """A well's cells, and its B, C and D as caprock_set_wells takes them."""
    if len(well) != 4:
        raise ValueError("a well is not (cells, B, C, D)")
    cells = integers("a well's cells", well[0])
    b, c, d = (each.toarray() if scipy.sparse.issparse(each) else each for each in well[1:])
    m, n = len(np.atleast_2d(d)), cells.size
    shapes = {"B": (m, n * size), "C": (n * size, m), "D": (m, m)}
    for (name, shape), each in zip(shapes.items(), (b, c, d), strict=True):
        if np.shape(each) != shape and (m > 1 or np.size(each) != prod(shape)):
            raise ValueError(f"a well's {name} has the shape {np.shape(each)}, but needs {shape}")
    by_cell = reals("B", b).reshape(m, n, size).transpose(1, 0, 2)
    return cells, by_cell.reshape(-1), reals("C", c), reals("D", d)


def addresses(arrays: Sequence[Reals]) -> NDArray[np.uintp]:
    return np.array([array.ctypes.data for array in arrays], dtype=np.uintp)


class System(Handle):
    # This rank's part of the matrix, which later arrays are checked against.
    _rows = 0
    _block_size = 0
    _values = 0
    _parts = 0  # entries of the elements' ids
    _points = 0  # of the stencil
    _pattern: tuple[NDArray[Any], NDArray[Any]] | None = None
    _has_ids = False

    def _keep(self, rows: int, block_size: int, values: int) -> None:
        self._rows, self._block_size, self._values = rows, block_size, values
        self._parts, self._points, self._pattern = 0, 0, None

    @property
    def unknowns(self) -> int:
        """The length of this rank's b and x."""
        if self._block_size == 0:
            raise InputError(Status.ERROR_ORDER, "no matrix has been given")
        return self._rows * self._block_size

    def set_ids(self, owned: ArrayLike, ghosts: ArrayLike | None = None) -> None:
        """The host's own ids. With `ghosts`, columns count the owned rows and then the ghosts."""
        with self._checking():
            mine = integers("owned", owned)
            theirs = None if ghosts is None else integers("ghosts", ghosts)
        self._call("set_ids", mine.size, mine, 0 if theirs is None else theirs.size, theirs)
        self._has_ids = True

    def set_matrix(self, matrix: Any, block_size: int | None = None) -> None:
        """This rank's rows, with global columns: any SciPy sparse matrix, or a dense one.

        The blocks of a BSR matrix are cells, and `block_size` says the same of any other.
        """
        with self._checking():
            matrix, size = compressed(matrix, block_size)
            rows = matrix.shape[0] // size
            if self._comm is None and not self._has_ids and matrix.shape[0] != matrix.shape[1]:
                raise ValueError(f"the matrix is {matrix.shape[0]} x {matrix.shape[1]}, not square")
            bits = 32 if matrix.indices.dtype == matrix.indptr.dtype == np.int32 else 64
            row_ptr = integers("indptr", matrix.indptr, rows + 1, bits)
            entries = int(row_ptr[-1])
            columns = integers("indices", matrix.indices[:entries], entries, bits)
            values = reals("the matrix", matrix.data[:entries], entries * size * size)
        name = "set_matrix" if bits == 32 else "set_matrix64"
        self._call(name, rows, size, row_ptr, columns, values)
        self._keep(rows, size, values.size)
        self._pattern = (row_ptr.copy(), columns.copy())

    def update_values(self, values: Any) -> None:
        """A sparse matrix with the same pattern, or just its values in the order given."""
        with self._checking():
            self.unknowns  # noqa: B018 (raises while there is no matrix)
            if scipy.sparse.issparse(values):
                matrix, _ = compressed(values, self._block_size)
                pattern = (matrix.indptr, matrix.indices)
                if self._pattern is None or not all(map(np.array_equal, pattern, self._pattern)):
                    raise ValueError("the matrix has another pattern: give it to set_matrix")
                values = matrix.data
            array = reals("values", values, self._values)
        self._call("update_values", array)

    def set_triplets(
        self, rows: int, row: ArrayLike, column: ArrayLike, values: ArrayLike, block_size: int = 1
    ) -> None:
        """This rank owns `rows` rows, but may give entries of any. Repeats are summed."""
        with self._checking():
            rows, size = count32("rows", rows), count32("block_size", block_size)
            i = integers("row", row)
            j = integers("column", column, i.size)
            array = reals("values", values, i.size * size * size)
        self._call("set_triplets64", rows, size, 0, i.size, i, j, array)
        self._keep(rows, size, array.size)

    def set_stencil(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        coefficients: Sequence[ArrayLike] | NDArray[Any],
        *,
        padding: ArrayLike = (0, 0, 0),
        offsets: ArrayLike | None = None,
        active: ArrayLike | None = None,
    ) -> None:
        """One array [k, j, i] for each point, on the box from (i, j, k) `lower` to `upper`."""
        with self._checking():
            box = {"lower": lower, "upper": upper, "padding": padding}
            low, high, pad = (integers(name, each, 3, bits=32) for name, each in box.items())
            extents = high.astype(np.int64) - low + 1
            cells = prod((extents + pad + pad).tolist()) if extents.min() > 0 else 0
            arrays = [reals("a point's array", each, cells) for each in coefficients]
            points = len(arrays)
            steps = None if offsets is None else integers("offsets", offsets, 3 * points, bits=32)
            mask = (
                None if active is None else integers("active", np.not_equal(active, 0), cells, 32)
            )
        self._call("set_stencil", low, high, pad, points, steps, addresses(arrays), 1, mask)
        self._keep(cells, 1, cells * points)
        self._points = points

    def update_stencil(self, coefficients: Sequence[ArrayLike] | NDArray[Any]) -> None:
        with self._checking():
            arrays = [reals("a point's array", each, self.unknowns) for each in coefficients]
            if len(arrays) != self._points:
                raise ValueError(f"the stencil has {self._points} points, not {len(arrays)}")
        self._call("update_stencil", addresses(arrays))

    def set_elements(
        self, rows: int, element_ptr: ArrayLike, ids: ArrayLike, matrices: ArrayLike
    ) -> None:
        """A sum of dense matrices. Number e is on ids[element_ptr[e]:element_ptr[e + 1]]."""
        with self._checking():
            rows = count32("rows", rows)
            starts = integers("element_ptr", element_ptr)
            unknowns = integers("ids", ids, int(starts[-1] - starts[0]))
            values = reals("matrices", matrices, int((np.diff(starts) ** 2).sum()))
        self._call("set_elements", rows, starts.size - 1, starts, unknowns, values)
        self._keep(rows, 1, values.size)
        self._parts = unknowns.size

    def sum_from_elements(self, parts: ArrayLike) -> Reals:
        with self._checking():
            vector, given = np.zeros(self.unknowns), reals("parts", parts, self._parts)
        self._call("sum_from_elements", given, vector)
        return vector

    def copy_to_elements(self, vector: ArrayLike) -> Reals:
        with self._checking():
            parts, given = np.zeros(self._parts), reals("vector", vector, self.unknowns)
        self._call("copy_to_elements", given, parts)
        return parts

    def set_wells(self, wells: Sequence[Sequence[Any]], ids: ArrayLike | None = None) -> None:
        """Each well as (cells, B, C, D), which subtracts C D^-1 B from the matrix.

        B has a column, and C a row, for each unknown of those cells. Wells with one id, on any
        ranks, are the parts of one.
        """
        with self._checking():
            self.unknowns  # noqa: B018 (raises while there is no matrix)
            parts = [well_blocks(well, self._block_size) for well in wells]
            names = None if ids is None else integers("ids", ids, len(parts))
            sizes = integers("the wells' sizes", [isqrt(part[3].size) for part in parts])
            starts = integers("cell_ptr", np.cumsum([0, *(part[0].size for part in parts)]))
            arrays: list[Any] = [np.concatenate(each) for each in zip(*parts, strict=True)]
        self._call("set_wells", len(parts), names, sizes, starts, *(arrays or [None] * 4))

    def set_grid(self, nx: int, ny: int, nz: int = 1) -> None:
        """The global rows are the cells of a full box, i fastest."""
        with self._checking():
            sizes = integers("the grid", (nx, ny, nz), bits=32)
        self._call("set_grid", *sizes.tolist())

    def set_cell_ijk(self, ijk: ArrayLike) -> None:
        """An array of shape (cells, 3)."""
        with self._checking():
            array = integers("ijk", ijk, 3 * np.shape(ijk)[0], bits=32)
        self._call("set_cell_ijk", array.size // 3, array)

    def set_coarse_blocks(self, block: ArrayLike) -> None:
        with self._checking():
            array = integers("block", block)
        self._call("set_coarse_blocks", array.size, array)

    def set_row_labels(self, name: str, labels: ArrayLike) -> None:
        """An array of shape (rows,) or (rows, width)."""
        with self._checking():
            array, (rows, *width) = integers("labels", labels), np.shape(labels)
        self._call("set_row_labels", name.encode(), rows, prod(width), array)

    def set_row_values(self, name: str, values: ArrayLike) -> None:
        """An array of shape (rows,), (rows, width) or (rows, b, b)."""
        with self._checking():
            array, (rows, *width) = reals("values", values), np.shape(values)
        self._call("set_row_values", name.encode(), rows, prod(width), array)
