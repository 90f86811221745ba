// Rows of the option table: coarse blocks, what the multiscale methods share, and MsRSB.
{"Multiscale", "coarse_blocks", choice, setup, "auto labels boxes zoltan couplings", "auto",
 "Where the coarse blocks come from. `auto` takes the host's labels, else boxes if a box size is "
 "set or `msfv` has positions, else the matrix's couplings."},
{"Multiscale", "coarse_box_i", integer, setup, "0 to 1000000", "0",
 "Cells of a box along i, or the grid's direction that stands for x. 0 is 5."},
{"Multiscale", "coarse_box_j", integer, setup, "0 to 1000000", "0",
 "Cells of a box along j, or the grid's direction that stands for y. 0 is 5."},
{"Multiscale", "coarse_box_k", integer, setup, "0 to 1000000", "0",
 "Cells of a box along k, or the grid's direction that stands for z. 0 is 5."},
{"Multiscale", "coarse_block_cells", integer, setup, "0 to 1000000", "0",
 "About how many cells a block has. 0 is 100 from Zoltan2 and for `msfv`. For `msrsb` from "
 "couplings it is 12, or up to 150 on a large model with `control_volume`."},
{"Multiscale", "coarse_min_cells", integer, setup, "0 to 1000000", "0",
 "A block of fewer cells joins a neighbour. 0 is a tenth of the usual size; 1 keeps all."},
{"Multiscale", "coarse_split", choice, setup, "auto yes no", "auto",
 "Whether an iteration splits given blocks along their weak couplings. What is read back stays that "
 "of the given blocks. `auto` splits large ones, unless an option or a field prescribes the basis."},
{"Multiscale", "coarse_geometry", choice, setup, "auto ijk centroids none", "auto",
 "What places the cells for boxes, centres, supports and dual grids. `auto` prefers `ijk`."},
{"Multiscale", "coarse_centres", choice, setup, "auto middle outward", "auto",
 "`outward` moves the outer blocks' centres to the model's sides. `auto` does so for `msrsb`."},
{"Multiscale", "multiscale_restriction", choice, setup, "galerkin control_volume", "galerkin",
 "`control_volume` balances each block exactly; `galerkin` is the more robust."},
{"Multiscale", "multiscale_smoother", choice, setup, "auto ilu gauss_seidel das dms none", "auto",
 "What smooths the error before and after each pass. `das` and `dms` are the additive and the "
 "multiplicative Dirichlet Schwarz smoother. `auto` leaves it to `smoother`, or is `none` "
 "with `krylov=none`."},
{"Multiscale", "multiscale_schwarz_steps", integer, setup, "1 to 1000", "1",
 "Steps of `das` or `dms` before a pass, and as many after it."},
{"Multiscale", "multiscale_update_residual", real, setup, "0 to 1", "0",
 "After new values, only blocks in which the last solution's residual exceeds this share of the "
 "largest have their basis functions updated. 0 does not look at the residual."},
{"MsRSB", "msrsb_basis", choice, setup, "jacobi gauss_seidel red_black", "jacobi",
 "How the basis is smoothed. `jacobi` gives the same basis on any ranks and threads; the others "
 "need fewer sweeps."},
{"MsRSB", "msrsb_sweeps", integer, setup, "-1 to 100000", "-1",
 "The most sweeps over the basis, in a setup and after new values. -1 leaves it to the method."},
{"MsRSB", "msrsb_tolerance", real, setup, "0 to 1", "0",
 "Sweeps stop once an undamped Jacobi sweep would change no value by more. 0 leaves it to "
 "`msrsb_sweeps`."},
{"MsRSB", "msrsb_damping", real, setup, "0 to 1", "0",
 "The relaxation factor of the Jacobi steps. 0 is 2/3 for `jacobi` and 0.95 in the other orders."},
{"MsRSB", "msrsb_inner_sweeps", integer, setup, "0 to 1000", "0",
 "Steps away from the supports' boundaries before each sweep. They need no communication."},
{"MsRSB", "msrsb_overlap", integer, setup, "0 to 100", "0",
 "How many cells a support may reach beyond a block from couplings. 0 follows the blocks' size."},
