// Rows of the option table: semicoarsening multigrid.
{"Structured", "smg_relaxation", choice, setup, "auto planes lines", "auto",
 "What `smg` relaxes in three dimensions. `auto` takes the cheaper lines where the rock allows."},
{"Structured", "smg_axes", choice, setup, "auto ijk ikj jik jki kij kji", "auto",
 "The axis of the lines, the other axis of the planes, and the axis across the planes. `auto` "
 "goes from the strongest couplings to the weakest."},
{"Structured", "nf_compensation", real, setup, "0 to 1", "0.99",
 "The share of its error's column sums that nested factorisation puts back on the diagonal."},
