# Stack use and sizes. The limits hold for a release build; `make test-release` runs these.

if(NOT PANJPEG_CARGO_PROFILE STREQUAL release)
    return()
endif()
set(files "${PROJECT_SOURCE_DIR}/tests/released/files")

# Adds a test that a target is at most this many bytes once it is stripped.
function(panjpeg_add_size_test target limit)
    add_test(NAME footprint_size_${target}
        COMMAND sh -c [[strip -o "$1" "$2" && wc -c "$1" && [ "$(wc -c <"$1")" -le "$3" ] ]]
            sh ${target}.stripped $<TARGET_FILE:${target}> ${limit})
endfunction()

if(NOT PANJPEG_ALL_FEATURES)
    add_executable(smallest smallest.c)
    add_executable(static_decode "${PROJECT_SOURCE_DIR}/examples-c/decode.c")
    foreach(program smallest static_decode)
        target_link_libraries(${program} PRIVATE panjpeg::static)
        target_link_options(${program} PRIVATE LINKER:--gc-sections)
    endforeach()
    add_test(NAME footprint_smallest COMMAND sh -ec [[
        "$1" "$2" >pixels
        for name in baseline progressive; do djpeg -rgb "$2/$name.jpg" | tail -n +4; done | cmp - pixels
        ]] sh $<TARGET_FILE:smallest> "${files}")
    panjpeg_add_size_test(static_decode 600000)
    return()
endif()

# Lazy binding would add the dynamic linker's frames, which are the program's and not the library's.
add_link_options(LINKER:-z,now)

file(GLOB inputs "${files}/*")
add_executable(stack stack.c ../faults_in_turn/jobs.c)
target_link_libraries(stack PRIVATE panjpeg::panjpeg pthread)
add_test(NAME footprint_stack COMMAND stack ${inputs})

if(PANJPEG_DROPINS)
    foreach(libjpeg jpeg62 jpeg8)
        add_executable(stack_${libjpeg} stack_dropins.c)
        target_include_directories(stack_${libjpeg} PRIVATE
            "${PROJECT_SOURCE_DIR}/dropin/charls/include" "${PROJECT_SOURCE_DIR}/dropin/turbojpeg/include")
        target_link_libraries(stack_${libjpeg} PRIVATE ${libjpeg} charls turbojpeg pthread)
        add_test(NAME footprint_stack_${libjpeg} COMMAND stack_${libjpeg})
        set_tests_properties(footprint_stack_${libjpeg} PROPERTIES RESOURCE_LOCK image_files)
        panjpeg_add_size_test(${libjpeg} 1300000)
    endforeach()
    panjpeg_add_size_test(charls 700000)
endif()
