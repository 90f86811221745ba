// Rows of the option table: msfv.
