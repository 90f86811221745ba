// Rows of the option table: splitting the rows among ranks.
{"Partitioning", "redistribute", choice, setup, "auto never slabs graph bisection hilbert", "auto",
 "How the solver moves rows among ranks for its own work. `auto` moves them where the host's split "
 "is unbalanced, scattered, or cuts strong couplings. `slabs` are equal runs of the host's ids."},
{"Partitioning", "partitioner", choice, solve, "graph bisection hilbert", "graph",
 "The method of `caprock_partition`: the graph weighted by coupling strength, coordinate "
 "bisection, or a Hilbert curve. The last two need centroids or i, j, k."},
