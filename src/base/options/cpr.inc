// Rows of the option table: cpr.
