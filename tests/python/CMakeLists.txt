caprock_add_python(python COMMAND package_test.py)
caprock_add_python(python_effects COMMAND effects_test.py)
caprock_add_python(python_mpi RANKS 3 COMMAND mpi_test.py)
