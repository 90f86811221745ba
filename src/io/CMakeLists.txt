# The file formats, for the command and the tests. They are no part of libcaprock.
file(GLOB caprock_reader_sources CONFIGURE_DEPENDS *.cpp)
add_library(caprock_readers STATIC ${caprock_reader_sources})
target_include_directories(caprock_readers PUBLIC .. ../../include)
target_link_libraries(caprock_readers PRIVATE ZLIB::ZLIB)
