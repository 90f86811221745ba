/* Reads a Mat of any storage into block CSR. MatGetRow gives sorted global columns for all of them,
 * and of an SBAIJ matrix the upper triangle. */
#include <string.h>

#include "plugin.h"

/* Room for the block columns of one block row. */
typedef struct {
  PetscInt *columns, count, capacity;
} Scratch;

static PetscErrorCode append_block_columns(Mat mat, PetscInt row, PetscInt b, Scratch* scratch) {
  PetscInt length = 0;
  const PetscInt* columns = NULL;
  PetscFunctionBegin;
  PetscCall(MatGetRow(mat, row, &length, &columns, NULL));
  if (scratch->count + length > scratch->capacity) {
    scratch->capacity = 2 * (scratch->count + length);
    PetscCall(PetscRealloc(sizeof(PetscInt) * (size_t)scratch->capacity, &scratch->columns));
  }
  for (PetscInt k = 0, past = 0; k < length; ++k) {
    if (columns[k] < past) continue;
    const PetscInt block = b == 1 ? columns[k] : columns[k] / b;
    scratch->columns[scratch->count++] = block;
    past = (block + 1) * b;
  }
  PetscCall(MatRestoreRow(mat, row, &length, &columns, NULL));
  PetscFunctionReturn(0);
}

/* An AIJ matrix may hold only some entries of a block, so each of the b rows has to be asked. */
static PetscErrorCode find_block_columns(Mat mat, PetscInt first, PetscInt b, Scratch* scratch) {
  PetscFunctionBegin;
  scratch->count = 0;
  PetscCall(append_block_columns(mat, first, b, scratch));
  for (PetscInt row = first + 1; row < first + b; ++row) {
    const PetscInt known = scratch->count;
    PetscCall(append_block_columns(mat, row, b, scratch));
    if (scratch->count == known) continue;
    const size_t bytes = sizeof(PetscInt) * (size_t)known;
    if (scratch->count == 2 * known &&
        memcmp(scratch->columns, scratch->columns + known, bytes) == 0) {
      scratch->count = known; /* the usual case, which needs no sort */
    } else {
      PetscCall(PetscSortRemoveDupsInt(&scratch->count, scratch->columns));
    }
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode read_pattern(Mat mat, PetscInt first, BlockRows* rows) {
  const PetscInt b = rows->block_size;
  Scratch scratch = {NULL, 0, 0};
  PetscSegBuffer columns = NULL;
  MatInfo info = {0};
  PetscBool has_info = PETSC_FALSE;
  PetscFunctionBegin;
  PetscCall(MatHasOperation(mat, MATOP_GETINFO, &has_info));
  if (has_info) PetscCall(MatGetInfo(mat, MAT_LOCAL, &info));
  const size_t expected = (size_t)(info.nz_used / (double)(b * b)) + 1;
  PetscCall(PetscSegBufferCreate(sizeof(PetscInt), expected, &columns));
  PetscCall(PetscCalloc1(rows->count + 1, &rows->row_ptr));
  for (PetscInt i = 0; i < rows->count; ++i) {
    PetscInt skipped = 0;
    PetscInt* place = NULL;
    PetscCall(find_block_columns(mat, first + i * b, b, &scratch));
    /* An SBAIJ matrix stores its own diagonal blocks whole, and they may be larger than ours. */
    while (rows->upper_triangle && skipped < scratch.count &&
           scratch.columns[skipped] < first / b + i) {
      ++skipped;
    }
    const PetscInt length = scratch.count - skipped;
    PetscCall(PetscSegBufferGetInts(columns, (size_t)length, &place));
    if (length > 0) PetscCall(PetscArraycpy(place, scratch.columns + skipped, length));
    rows->row_ptr[i + 1] = rows->row_ptr[i] + length;
  }
  PetscCall(PetscSegBufferExtractAlloc(columns, &rows->columns));
  PetscCall(PetscSegBufferDestroy(&columns));
  PetscCall(PetscFree(scratch.columns));
  PetscFunctionReturn(0);
}

/* Copies scalar row `row`, which is equation `e` of block row i, into blocks that are zero. */
static PetscErrorCode read_values(Mat mat, PetscInt row, PetscInt i, PetscInt e, BlockRows* rows) {
  const PetscInt b = rows->block_size;
  PetscInt length = 0;
  const PetscInt* columns = NULL;
  const PetscScalar* values = NULL;
  PetscFunctionBegin;
  PetscCall(MatGetRow(mat, row, &length, &columns, &values));
  for (PetscInt k = 0, entry = rows->row_ptr[i]; k < length; ++k) {
    if (rows->upper_triangle && columns[k] < row) continue;
    while ((rows->columns[entry] + 1) * b <= columns[k]) ++entry;
    const PetscInt unknown = columns[k] - rows->columns[entry] * b;
    double* block = rows->values + (size_t)entry * (size_t)(b * b);
    block[e * b + unknown] = values[k];
    /* Caprock takes the diagonal blocks of a triangle whole. */
    if (rows->upper_triangle && columns[k] - unknown == row - e) block[unknown * b + e] = values[k];
  }
  PetscCall(MatRestoreRow(mat, row, &length, &columns, &values));
  PetscFunctionReturn(0);
}

static PetscErrorCode read_rows(Mat mat, BlockRows* rows) {
  const PetscInt b = rows->block_size;
  PetscInt first = 0;
  PetscInt past = 0;
  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(mat, &first, &past));
  rows->count = (past - first) / b;
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)mat, &rows->upper_triangle, MATSEQSBAIJ,
                                          MATMPISBAIJ, ""));
  PetscCall(MatGetRowUpperTriangular(mat));
  PetscCall(read_pattern(mat, first, rows));
  PetscCall(PetscCalloc1((size_t)rows->row_ptr[rows->count] * (size_t)(b * b), &rows->values));
  for (PetscInt i = 0; i < rows->count; ++i) {
    for (PetscInt e = 0; e < b; ++e) PetscCall(read_values(mat, first + i * b + e, i, e, rows));
  }
  PetscCall(MatRestoreRowUpperTriangular(mat));
  PetscFunctionReturn(0);
}

static PetscErrorCode check_shape(Mat mat, PetscInt block_size) {
  MPI_Comm comm = PetscObjectComm((PetscObject)mat);
  PetscInt rows = 0;
  PetscInt columns = 0;
  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(mat, &rows, &columns));
  int fits[2] = {rows == columns, rows % block_size == 0};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, fits, 2, MPI_INT, MPI_MIN, comm));
  PetscCheck(fits[0], comm, PETSC_ERR_ARG_SIZ,
             "Caprock needs a square matrix, with as many columns as rows on each rank");
  PetscCheck(fits[1], comm, PETSC_ERR_ARG_SIZ,
             "The block size %" PetscInt_FMT " does not divide the rows of each rank", block_size);
  PetscFunctionReturn(0);
}

PetscErrorCode block_rows_create(Mat mat, PetscInt block_size, BlockRows* rows) {
  PetscBool has_rows = PETSC_FALSE;
  PetscBool in_parts = PETSC_FALSE;
  Mat assembled = NULL;
  PetscFunctionBegin;
  *rows = (BlockRows){.block_size = block_size};
  PetscCall(check_shape(mat, block_size));
  PetscCall(MatHasOperation(mat, MATOP_GET_ROW, &has_rows));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)mat, &in_parts, MATNEST, MATIS, ""));
  PetscCheck(has_rows || in_parts, PetscObjectComm((PetscObject)mat), PETSC_ERR_SUP,
             "Caprock needs the entries of the matrix, and the type %s has none: give an "
             "assembled one as the second matrix of KSPSetOperators",
             ((PetscObject)mat)->type_name);
  if (in_parts) PetscCall(MatConvert(mat, MATAIJ, MAT_INITIAL_MATRIX, &assembled));
  PetscCall(read_rows(in_parts ? assembled : mat, rows));
  PetscCall(MatDestroy(&assembled));
  PetscFunctionReturn(0);
}

PetscErrorCode block_rows_destroy(BlockRows* rows) {
  PetscFunctionBegin;
  PetscCall(PetscFree(rows->row_ptr));
  PetscCall(PetscFree(rows->columns));
  PetscCall(PetscFree(rows->values));
  PetscFunctionReturn(0);
}

/* Each step is one-to-one, so a single index that differs always shows. */
static uint64_t hashed(uint64_t hash, const PetscInt* indices, PetscInt count) {
  for (PetscInt k = 0; k < count; ++k) {
    hash = (hash ^ (uint64_t)indices[k]) * 0x9E3779B97F4A7C15U; /* 2^64 over the golden ratio */
    hash ^= hash >> 32;
  }
  return hash;
}

uint64_t block_rows_pattern(const BlockRows* rows) {
  const PetscInt shape[] = {rows->count, rows->block_size, rows->upper_triangle};
  const uint64_t hash = hashed(hashed(1, shape, 3), rows->row_ptr, rows->count + 1);
  return hashed(hash, rows->columns, rows->row_ptr[rows->count]);
}
