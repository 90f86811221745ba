caprock_add_python(automatic RANKS 1 3 COMMAND choice_test.py)
caprock_add_python(automatic_sizes COMMAND sizes_test.py)
caprock_add_python(automatic_cases RANKS 1 3 COMMAND cases_test.py)
