# What is installed. Nothing names the prefix, so an installed tree can be moved.

include(CMakePackageConfigHelpers)

install(TARGETS panjpeg panjpeg_static EXPORT panjpeg)
install(FILES include/panjpeg.h TYPE INCLUDE)
install(FILES LICENSE-APACHE LICENSE-MIT DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/panjpeg")
if(PANJPEG_CLI)
    install(PROGRAMS "${PANJPEG_COMMAND}" TYPE BIN)
endif()

set(folder "${CMAKE_INSTALL_LIBDIR}/cmake/panjpeg")
install(EXPORT panjpeg NAMESPACE panjpeg:: FILE panjpeg-targets.cmake DESTINATION "${folder}")
write_basic_package_version_file(panjpeg-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/panjpeg-config.cmake "${PROJECT_BINARY_DIR}/panjpeg-config-version.cmake"
    DESTINATION "${folder}")

set(pc_prefix "${CMAKE_INSTALL_PREFIX}")
set(pc_libdir "\${prefix}")
set(pc_includedir "\${prefix}")
cmake_path(RELATIVE_PATH pc_prefix BASE_DIRECTORY "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig")
cmake_path(APPEND pc_libdir "${CMAKE_INSTALL_LIBDIR}")
cmake_path(APPEND pc_includedir "${CMAKE_INSTALL_INCLUDEDIR}")
list(JOIN PANJPEG_SYSTEM_LIBRARIES " -l" pc_private)
configure_file(cmake/panjpeg.pc.in panjpeg.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/panjpeg.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
