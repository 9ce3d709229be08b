# Defines panjpeg::panjpeg, the shared library, and panjpeg::static.
include("${CMAKE_CURRENT_LIST_DIR}/panjpeg-targets.cmake")
