# The promises to released programs and files. rust_api.rs is the part that cargo runs.

add_executable(released_client client.c)
target_include_directories(released_client BEFORE PRIVATE .)
target_link_libraries(released_client PRIVATE panjpeg::panjpeg)
panjpeg_add_valgrind_test(released_client released_client "${CMAKE_CURRENT_SOURCE_DIR}/files")

set(libraries panjpeg jpeg62 jpeg8 turbojpeg charls)
list(TRANSFORM libraries REPLACE ".+" "$<TARGET_SONAME_FILE:\\0>")
add_test(NAME released_interfaces
    COMMAND "${PANJPEG_PYTHON}" -B "${CMAKE_CURRENT_SOURCE_DIR}/test_released.py" "${PANJPEG_COMMAND}" ${libraries})
