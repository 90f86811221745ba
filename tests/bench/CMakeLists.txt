caprock_add_python(bench_figures COMMAND figures_test.py)
caprock_add_python(bench_prepare COMMAND prepare_test.py)
