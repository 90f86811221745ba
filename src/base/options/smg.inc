// Rows of the option table: smg.
