// Rows of the option table: the hierarchy, and classical AMG.
{"Multilevel", "precision", choice, setup, "auto single double", "auto",
 "Precision of the preconditioner's own arithmetic. `auto` is single unless the matrix's range is "
 "too wide for it. The iteration and the residual are always double."},
{"Multilevel", "cycle", choice, setup, "v w full", "v", "V-cycle, W-cycle or full multigrid."},
{"Multilevel", "smoother", choice, setup, "auto gauss_seidel ilu chebyshev l1_jacobi", "auto",
 "What smooths each level. `auto` is Gauss-Seidel, adapted to the matrix; but `ilu` where "
 "`amg_coarsening=auto` is `symmetric_part`, on the finest level of `msrsb` and `msfv`, and on that of `amg` for a stencil that is not symmetric."},
{"Multilevel", "smoother_sweeps", integer, setup, "0 to 100", "0",
 "Sweeps before each coarse level, and as many after it; for `chebyshev`, the degree. 0 is 2 for "
 "`chebyshev` and `l1_jacobi`, and else 1."},
{"Multilevel", "max_levels", integer, setup, "1 to 50", "30", "The most levels of a hierarchy."},
{"Multilevel", "coarsest_rows", integer, setup, "1 to 100000", "100",
 "Coarsening stops at this many rows, which are solved directly. Unless it is set, `msrsb` takes "
 "200 and `msfv` 1000; both take 10000 for a single pass, without a smoother, or with "
 "`control_volume`."},
{"Multilevel", "min_rows_per_rank", integer, setup, "0 to 1000000", "400",
 "A coarse level with fewer rows than this on each rank moves onto fewer ranks."},
{"AMG", "amg_strength", real, setup, "0 to 1", "0.25",
 "A coupling is strong if it is at least this share of the row's strongest. Unless it is set, the "
 "rows of flat finite elements take 0.7."},
{"AMG", "amg_coarsening", choice, setup, "auto rows symmetric_part", "auto",
 "What the coarse points and weights are taken from. `auto` is the matrix's `rows`, but its "
 "`symmetric_part` where only the columns sum to zero, or advection is differenced centrally."},
{"AMG", "amg_interpolation_entries", integer, setup, "1 to 16", "3",
 "The most coarse points that a fine point is interpolated from."},
{"AMG", "amg_interpolation_share", real, setup, "0 to 1", "0.25",
 "Interpolation weights below this share of the row's largest are dropped."},
