// Rows of the option table: dump.
