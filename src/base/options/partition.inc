// Rows of the option table: partition.
