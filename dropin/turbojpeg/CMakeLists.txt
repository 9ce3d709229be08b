panjpeg_add_dropin(turbojpeg PACKAGE panjpeg-turbojpeg NAME turbojpeg SOVERSION 0
    MAP turbojpeg.map HEADERS include/turbojpeg.h)

if(NOT PANJPEG_TESTS)
    return()
endif()

add_executable(turbojpeg_client tests/client.cpp)
target_include_directories(turbojpeg_client PRIVATE include)
target_link_libraries(turbojpeg_client PRIVATE turbojpeg)
panjpeg_add_valgrind_test(turbojpeg_client turbojpeg_client)

foreach(topic differential own programs)
    add_test(NAME turbojpeg_${topic}
        COMMAND "${PANJPEG_PYTHON}" -B "${CMAKE_CURRENT_SOURCE_DIR}/tests/test_${topic}.py")
    set_tests_properties(turbojpeg_${topic} PROPERTIES
        ENVIRONMENT "TURBOJPEG_DROPIN=$<TARGET_SONAME_FILE:turbojpeg>" SKIP_RETURN_CODE 77)
endforeach()
