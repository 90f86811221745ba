// Rows of the option table: MueLu.
{"MueLu", "muelu_xml", text, setup, "a path", "", "A MueLu parameter file, read by rank 0."},
