# Binary packages by `cpack`, and the source tarball by the target package_source.

set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_GENERATOR TGZ)
set(CPACK_PACKAGE_VENDOR "The panjpeg project")
set(CPACK_PACKAGE_CONTACT "The panjpeg project")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION libs)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)

set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME panjpeg-${PROJECT_VERSION})
string(REGEX REPLACE "([][+.*?^$()|])" "\\\\\\1" source "${PROJECT_SOURCE_DIR}")
string(REGEX REPLACE "([][+.*?^$()|])" "\\\\\\1" binary "${PROJECT_BINARY_DIR}")
set(CPACK_SOURCE_IGNORE_FILES
    "^${binary}(/|$)"
    "^${source}/(\\.git|build|target|fuzz/(target|corpus|artifacts))(/|$)"
    "/(__pycache__|\\.mypy_cache|\\.ruff_cache)(/|$)")

include(CPack)
