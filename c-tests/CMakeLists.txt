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

# Each case of packaging.sh is a test.
foreach(case tarball_and_fetch_content symbols installed subdirectory cpack demo)
    add_test(NAME packaging_${case} COMMAND sh "${CMAKE_CURRENT_SOURCE_DIR}/packaging.sh" ${case})
    set_property(TEST packaging_${case} PROPERTY ENVIRONMENT
        "SOURCE=${PROJECT_SOURCE_DIR}" "BINARY=${PROJECT_BINARY_DIR}" "VERSION=${PROJECT_VERSION}"
        "TARGET_DIR=${PANJPEG_CARGO_TARGET_DIR}" "PROFILE=${PANJPEG_CARGO_PROFILE}")
endforeach()
# The longest starts first. Those that run cargo in this build's folder could replace files under other tests.
set_tests_properties(packaging_tarball_and_fetch_content PROPERTIES COST 1000)
set_tests_properties(packaging_installed packaging_subdirectory packaging_cpack packaging_demo
    PROPERTIES RUN_SERIAL ON)
