caprock_add_python(options_have_effect RANKS 1 2 COMMAND effect_test.py)
