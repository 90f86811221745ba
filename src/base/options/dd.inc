// Rows of the option table: domain decomposition.
{"Structured", "dd_subdomains", integer, setup, "0 to 2000000000", "0",
 "The least number of boxes that `dd` cuts the grid into, unless the host gave `subdomain` labels. "
 "0 makes one for each 500 rows, from 1 to 512 on each rank."},
{"Structured", "dd_solver", choice, setup, "auto direct nf smg", "auto",
 "The solver within a subdomain. `auto` is `direct` up to 2000 rows, and then `smg`."},
{"Structured", "dd_tolerance", real, setup, "0 to 0.1", "1e-12",
 "The relative residual to which Orthomin solves a subdomain with `nf` or `smg`."},
{"Structured", "dd_interface", choice, setup, "balancing plain", "balancing",
 "The preconditioner of the interface: Neumann solves with a coarse space, or none."},
