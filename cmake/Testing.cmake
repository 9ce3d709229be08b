# What the examples, the C tests and the drop-ins' tests share.

enable_language(CXX)
enable_testing()

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 11)
set(CMAKE_CXX_EXTENSIONS OFF)
add_compile_options(-Wall -Wextra -pedantic -Werror)

find_program(PANJPEG_VALGRIND valgrind REQUIRED)
find_program(PANJPEG_PYTHON python3 REQUIRED)

# Adds a test that runs a target under valgrind, with any further arguments. A bad access or a leak fails it.
function(panjpeg_add_valgrind_test name target)
    add_test(NAME ${name} COMMAND "${PANJPEG_VALGRIND}" --quiet --error-exitcode=99 --leak-check=full
        --show-leak-kinds=all --errors-for-leak-kinds=all "--suppressions=${PROJECT_SOURCE_DIR}/cmake/valgrind.supp"
        $<TARGET_FILE:${target}> ${ARGN})
    set_tests_properties(${name} PROPERTIES TIMEOUT 300)
endfunction()
