# What holds for all the drop-ins.

if(NOT PANJPEG_TESTS)
    return()
endif()

add_executable(dropin_threads threads.c)
target_include_directories(dropin_threads PRIVATE ../charls/include ../turbojpeg/include)
target_link_libraries(dropin_threads PRIVATE charls jpeg62 turbojpeg ${CMAKE_DL_LIBS})
set_target_properties(dropin_threads PROPERTIES ENABLE_EXPORTS ON)
add_test(NAME dropin_threads COMMAND dropin_threads)
