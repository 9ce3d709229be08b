# Each test_<topic>.c is a program that links the shared library and runs under valgrind.
file(GLOB sources CONFIGURE_DEPENDS test_*.c)
foreach(source IN LISTS sources)
    cmake_path(GET source STEM name)
    add_executable(${name} "${source}")
    target_link_libraries(${name} PRIVATE panjpeg::panjpeg)
    panjpeg_add_valgrind_test(${name} ${name})
endforeach()
