caprock_add_gtest(multiscale RANKS 1 2 SOURCES msrsb_test.cpp msfv_test.cpp usage_test.cpp)
caprock_add_run(multiscale_ranks RANKS 4 COMMAND test_multiscale
                --gtest_filter=Blocks.*:Msrsb.*Jacobi*:Msfv.TheDualGrid*:Fluxes.AreDarcys*)
