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

# It replaces malloc and counts the blocks, which valgrind would do too.
add_executable(faults_in_turn faults_in_turn/main.c faults_in_turn/heap.c faults_in_turn/jobs.c)
target_link_libraries(faults_in_turn PRIVATE panjpeg::panjpeg)
foreach(fault allocations callbacks allocations_on_threads)
    add_test(NAME ${fault}_fail_in_turn COMMAND faults_in_turn ${fault})
endforeach()

# It must not link the library, or that would stay loaded.
add_executable(unloading unloading.c)
target_include_directories(unloading PRIVATE "${PROJECT_SOURCE_DIR}/include")
target_link_libraries(unloading PRIVATE pthread ${CMAKE_DL_LIBS})
panjpeg_add_valgrind_test(unloading_after_threads unloading $<TARGET_FILE:panjpeg::panjpeg>)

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
