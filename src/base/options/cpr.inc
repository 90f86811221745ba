// Rows of the option table: CPR, Schwarz and incomplete factorisations.
{"CPR", "cpr_order", choice, setup, "pf fp fpf ffpf", "pf",
 "The order of the pressure stage (p) and the full stage (f)."},
{"CPR", "cpr_weights", choice, setup, "auto none quasi_impes true_impes abf drs host", "auto",
 "How a cell's equations are summed into its pressure equation. `auto` is `host` if the host gave "
 "`pressure_weights`, `true_impes` if it gave `accumulation`, and else `quasi_impes`."},
{"CPR", "cpr_drs_threshold", real, setup, "0 to 1000", "0.2",
 "`drs` leaves out an equation whose own pressure derivative is below this share of the sum of "
 "its others."},
{"CPR", "cpr_full_stage", choice, setup, "ash ras ilu nf jacobi host", "ash",
 "The method for the whole system. `ash` is Schwarz that restricts the residual to a rank's own "
 "rows, where `ras` restricts the correction. "
 "`pressure.preconditioner` names that for the pressure."},
{"CPR", "pressure_index", integer, setup, "-1 to 2000000000", "-1",
 "The pressure's place among a cell's unknowns, always counted from 0, or its `kind` label. -1 "
 "finds it from the matrix."},
{"CPR", "diffusing_unknowns", text, setup, "a list", "auto",
 "The unknowns that join the pressure in the multigrid stage: places or `kind` labels as for "
 "`pressure_index`, joined by `+`; or `none`. `auto` finds them from the matrix."},
{"ILU and Schwarz", "ras_overlap", integer, setup, "0 to 100", "1",
 "Layers of other ranks' rows that `ras` and `ash` factorise with a rank's own."},
{"ILU and Schwarz", "ilu_type", choice, setup, "level threshold", "level",
 "Whether fill is kept by its level, ILU(k), or by its size, ILUT."},
{"ILU and Schwarz", "ilu_level", integer, setup, "0 to 1000", "0", "The k of ILU(k)."},
{"ILU and Schwarz", "ilut_drop", real, setup, "0 to 1", "1e-3",
 "ILUT drops fill that is smaller than this, relative to the diagonal."},
{"ILU and Schwarz", "ilut_fill", integer, setup, "0 to 1000000", "10",
 "The most entries that ILUT adds to each row of each triangle."},
{"ILU and Schwarz", "ilu_ordering", choice, setup, "natural rcm potential", "natural",
 "The order of elimination: the rows' own, reverse Cuthill-McKee, or by the host's falling "
 "`potential`."},
