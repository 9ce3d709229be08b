file(GLOB sources CONFIGURE_DEPENDS transcript/*.c)
foreach(abi 62 8)
    add_executable(libjpeg_transcript${abi} ${sources})
    target_link_libraries(libjpeg_transcript${abi} PRIVATE jpeg${abi})
    # LD_LIBRARY_PATH outranks this kind of run path, so the same program runs on the peer.
    target_link_options(libjpeg_transcript${abi} PRIVATE LINKER:--enable-new-dtags)
endforeach()

add_executable(libjpeg_leaving leaving.cpp)
target_link_libraries(libjpeg_leaving PRIVATE jpeg62)
panjpeg_add_valgrind_test(libjpeg_leaving libjpeg_leaving)

add_executable(libjpeg_findings findings.c)
target_link_libraries(libjpeg_findings PRIVATE jpeg62)
panjpeg_add_valgrind_test(libjpeg_findings libjpeg_findings)

add_executable(libjpeg_replacing replacing.c)
target_link_libraries(libjpeg_replacing PRIVATE jpeg62)
add_test(NAME libjpeg_replacing COMMAND libjpeg_replacing)
set_tests_properties(libjpeg_replacing PROPERTIES
    PASS_REGULAR_EXPRESSION "replaces libjpeg's jinit_color_converter" FAIL_REGULAR_EXPRESSION "it started")

foreach(topic interface differential programs)
    add_test(NAME libjpeg_${topic} COMMAND "${PANJPEG_PYTHON}" -B -m unittest -v dropin.libjpeg.tests.test_${topic}
        WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
    set_tests_properties(libjpeg_${topic} PROPERTIES
        ENVIRONMENT "PANJPEG_BUILD=${PROJECT_BINARY_DIR}" TIMEOUT 600)
endforeach()
