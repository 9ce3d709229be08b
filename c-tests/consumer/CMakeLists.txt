# A user's project, which gets panjpeg in the way that it is told.
cmake_minimum_required(VERSION 3.21)
project(consumer C)

if(GIT_URL)
    include(FetchContent)
    FetchContent_Declare(panjpeg GIT_REPOSITORY "${GIT_URL}" GIT_TAG main)
    FetchContent_MakeAvailable(panjpeg)
elseif(SUBDIRECTORY)
    add_subdirectory("${SUBDIRECTORY}" panjpeg)
else()
    find_package(panjpeg ${VERSION} REQUIRED)
endif()

add_executable(with_shared main.c)
target_link_libraries(with_shared PRIVATE panjpeg::panjpeg)

add_executable(with_static main.c)
target_link_libraries(with_static PRIVATE panjpeg::static)
