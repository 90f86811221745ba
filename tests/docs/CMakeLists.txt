caprock_add_python(docs_snippets COMMAND snippets.py ${PROJECT_BINARY_DIR})
caprock_add_python(docs_links COMMAND links_test.py)
caprock_add_python(docs_layers COMMAND layers_test.py)
