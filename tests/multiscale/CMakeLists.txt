caprock_add_gtest(multiscale RANKS 1 SOURCES msrsb_test.cpp msfv_test.cpp geometry_test.cpp
                  adapting_test.cpp usage_test.cpp)

# The tests with few exchanges run on four ranks as well, and the others on two.
set(quick Blocks.*:Msrsb.*Jacobi*:Msfv.TheDualGrid*:Geometry.Each*:Fluxes.AreDarcys*)
caprock_add_run(multiscale_quick RANKS 4 COMMAND test_multiscale --gtest_filter=${quick})
caprock_add_run(multiscale_slow RANKS 2 COMMAND test_multiscale --gtest_filter=-${quick}:*Spe10*)
caprock_add_python(multiscale_norne RANKS 1 COMMAND norne_test.py)
caprock_add_python(multiscale_pebi RANKS 3 COMMAND pebi_test.py)
