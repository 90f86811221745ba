// Rows of the option table: how the host's arrays are read.
{"Input", "block_order", choice, input, "rows columns", "rows",
 "Whether each dense block is stored row by row or column by column. A solver that is made from "
 "Fortran starts with `columns`."},
{"Input", "compressed", choice, input, "rows columns", "rows",
 "Whether `caprock_set_matrix` is given compressed rows (CSR) or compressed columns (CSC)."},
{"Input", "triangle", choice, input, "none lower upper", "none",
 "The half of a symmetric matrix that is given, with the diagonal. `none` takes a whole matrix."},
{"Input", "elements", choice, input, "assembled matrix_free", "assembled",
 "`matrix_free` saves memory: it works element by element, and assembles only if it has to."},
