// Rows of the option table: msrsb.
