cmake_minimum_required(VERSION 3.21)

file(STRINGS Cargo.toml version REGEX "^version = \"" LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(panjpeg VERSION ${version} DESCRIPTION "A memory-safe codec for the JPEG family" LANGUAGES C)

option(PANJPEG_CLI "Build the panjpeg command" ${PROJECT_IS_TOP_LEVEL})
option(PANJPEG_DROPINS "Build the drop-in libraries" ${PROJECT_IS_TOP_LEVEL})
option(PANJPEG_INSTALL "Add the rules for installing" ${PROJECT_IS_TOP_LEVEL})
option(PANJPEG_TESTS "Build the examples and the tests for CTest" OFF)

include(GNUInstallDirs)
include(cmake/Cargo.cmake)
include(cmake/Libraries.cmake)

panjpeg_cargo_archive(panjpeg-static archive)

panjpeg_link_shared(panjpeg "${archive}" "${PROJECT_SOURCE_DIR}/cmake/panjpeg.map")
set_target_properties(panjpeg PROPERTIES SOVERSION 1 LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
add_library(panjpeg::panjpeg ALIAS panjpeg)

panjpeg_link_static(panjpeg_static "${archive}" "${PROJECT_SOURCE_DIR}/include/panjpeg.h")
set_target_properties(panjpeg_static PROPERTIES
    OUTPUT_NAME panjpeg EXPORT_NAME static ARCHIVE_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
add_library(panjpeg::static ALIAS panjpeg_static)

foreach(library panjpeg panjpeg_static)
    target_include_directories(${library} INTERFACE
        "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
endforeach()

if(PANJPEG_CLI)
    panjpeg_cargo_package(panjpeg-cli panjpeg PANJPEG_COMMAND)
endif()

if(PANJPEG_TESTS)
    include(cmake/Testing.cmake)
    add_subdirectory(examples-c)
    add_subdirectory(c-tests)
endif()

if(PANJPEG_DROPINS)
    file(GLOB dropins CONFIGURE_DEPENDS dropin/*/CMakeLists.txt)
    foreach(dropin IN LISTS dropins)
        cmake_path(GET dropin PARENT_PATH folder)
        add_subdirectory("${folder}")
    endforeach()
endif()

if(PANJPEG_TESTS)
    add_subdirectory(c-tests/footprint)
endif()
if(PANJPEG_TESTS AND PANJPEG_CLI AND PANJPEG_DROPINS)
    add_subdirectory(tests/released)
endif()

panjpeg_add_cargo_target()

if(PANJPEG_INSTALL)
    include(cmake/Install.cmake)
endif()
if(PANJPEG_INSTALL AND PROJECT_IS_TOP_LEVEL)
    include(cmake/Package.cmake)
endif()
