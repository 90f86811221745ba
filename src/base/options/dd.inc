// Rows of the option table: dd.
