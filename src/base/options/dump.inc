// Rows of the option table: dumps.
{"Dump", "dump", choice, solve, "never always failure", "never",
 "Writes the system, its topology and the options to a file that `caprock solve` replays: before "
 "each solve, or after each one that fails."},
{"Dump", "dump_prefix", text, solve, "a path", "caprock",
 "Dumps are named PREFIX-1.dump, PREFIX-2.dump and so on. No file is overwritten."},
{"Dump", "dump_limit", integer, solve, "0 to 1000000", "20",
 "The most dumps that one run writes under a prefix."},
{"Dump", "dump_skip", integer, solve, "0 to 2000000000", "0",
 "How many dumps to leave out before the first that is written."},
