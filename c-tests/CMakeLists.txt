# Each test_<topic>.c is a program that links the shared library and runs under valgrind.
file(GLOB sources CONFIGURE_DEPENDS test_*.c)
foreach(source IN LISTS sources)
    cmake_path(GET source STEM name)
    add_executable(${name} "${source}")
    target_link_libraries(${name} PRIVATE panjpeg::panjpeg pthread)
    panjpeg_add_valgrind_test(${name} ${name})
endforeach()

# Valgrind is slow, and runs one thread at a time.
add_test(NAME many_random_calls COMMAND test_order 100000)
add_test(NAME threads_at_full_speed COMMAND test_handles_on_threads 20)

# Each case of packaging.sh is a test. Those that compile the codec anew share a folder, so they take turns.
foreach(case symbols installed subdirectory cpack demo tarball fetch_content)
    add_test(NAME packaging_${case} COMMAND sh "${CMAKE_CURRENT_SOURCE_DIR}/packaging.sh" ${case})
    set_tests_properties(packaging_${case} PROPERTIES RESOURCE_LOCK cargo TIMEOUT 900)
    set_property(TEST packaging_${case} PROPERTY ENVIRONMENT
        "SOURCE=${PROJECT_SOURCE_DIR}" "BINARY=${PROJECT_BINARY_DIR}" "VERSION=${PROJECT_VERSION}"
        "TARGET_DIR=${PANJPEG_CARGO_TARGET_DIR}" "PROFILE=${PANJPEG_CARGO_PROFILE}")
endforeach()
