// Rows of the option table: MsFV.
{"MsFV", "msfv_form", choice, setup, "wirebasket coupled", "wirebasket",
 "In 3D, whether the dual grid's edges are solved before its faces, or together with them."},
{"MsFV", "msfv_correction", choice, setup, "auto yes no", "auto",
 "Whether correction functions are added. `auto` adds them unless `ilu` or `gauss_seidel` smooths."},
{"MsFV", "msfv_update_threshold", real, setup, "0 to 1e30", "0.05",
 "After new values, a basis function is recomputed if one of its coefficients has changed by more "
 "than this share."},
