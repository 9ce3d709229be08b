foreach(source decode.c demo.c describe.cpp encode.c stream.c)
    cmake_path(GET source STEM name)
    add_executable(example_${name} ${source})
    target_link_libraries(example_${name} PRIVATE panjpeg::panjpeg)
    set_target_properties(example_${name} PROPERTIES OUTPUT_NAME ${name})
endforeach()

add_test(NAME examples COMMAND sh "${PROJECT_SOURCE_DIR}/c-tests/examples.sh"
    "${CMAKE_CURRENT_SOURCE_DIR}" $<TARGET_FILE:panjpeg>)
