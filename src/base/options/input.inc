// Rows of the option table: how the host's arrays are read.
{"Input", "block_order", choice, input, "rows columns", "rows",
 "Whether each dense block is stored row by row or column by column."},
