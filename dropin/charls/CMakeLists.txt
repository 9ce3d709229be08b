# libcharls.so.2, and the tests that hold it against CharLS itself.

enable_language(CXX)

panjpeg_add_dropin(charls PACKAGE panjpeg-charls NAME charls SOVERSION 2 MAP charls.map HEADERS include/charls)
target_sources(charls PRIVATE src/category.cpp)

if(NOT PANJPEG_TESTS)
    return()
endif()

# Programs that are built on CharLS's own headers and library. The tests put the drop-in under them.
find_library(CHARLS_PEER charls REQUIRED)
add_executable(charls_transcript tests/transcript.c)
add_executable(charls_classes tests/classes.cpp)
set_target_properties(charls_classes PROPERTIES CXX_STANDARD 14)
foreach(program charls_transcript charls_classes)
    target_link_libraries(${program} PRIVATE "${CHARLS_PEER}")
    add_dependencies(${program} charls)
endforeach()
target_compile_options(charls_transcript PRIVATE -Wno-deprecated-declarations)

# Programs that are built on the drop-in's header.
add_executable(charls_own_transcript tests/transcript.c)
add_executable(charls_beyond tests/beyond.c)
foreach(program charls_own_transcript charls_beyond)
    target_include_directories(${program} PRIVATE include)
    target_link_libraries(${program} PRIVATE charls)
endforeach()

add_test(NAME charls_peers COMMAND sh "${CMAKE_CURRENT_SOURCE_DIR}/tests/peers.sh" $<TARGET_FILE:charls>
    "${CHARLS_PEER}" $<TARGET_FILE:charls_transcript> $<TARGET_FILE:charls_own_transcript>
    $<TARGET_FILE:charls_classes>)
panjpeg_add_valgrind_test(charls_beyond charls_beyond)
add_test(NAME charls_beyond_on_threads COMMAND charls_beyond)
set_tests_properties(charls_beyond_on_threads PROPERTIES ENVIRONMENT PANJPEG_THREADS=3)
panjpeg_add_valgrind_test(charls_transcript charls_own_transcript)
