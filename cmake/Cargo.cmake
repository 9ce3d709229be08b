# Has cargo build all the packages that are asked for in one run, so that the codec is compiled once.

find_program(PANJPEG_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" REQUIRED)
set(PANJPEG_CARGO_PROFILE release CACHE STRING "The cargo profile, whatever the CMake build type")
set(PANJPEG_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

# Adds a package to the target panjpeg_cargo, and sets `path` to the file of that name which it makes.
function(panjpeg_cargo_package package name path)
    string(REGEX REPLACE "^dev$" debug folder "${PANJPEG_CARGO_PROFILE}")
    set(file "${PANJPEG_CARGO_TARGET_DIR}/${folder}/${name}")
    set_property(GLOBAL APPEND PROPERTY PANJPEG_CARGO_PACKAGES "--package=${package}")
    set_property(GLOBAL APPEND PROPERTY PANJPEG_CARGO_FILES "${file}")
    set(${path} "${file}" PARENT_SCOPE)
endfunction()

# The same, for a staticlib that is named after its package.
function(panjpeg_cargo_archive package path)
    string(REPLACE "-" "_" name "lib${package}.a")
    panjpeg_cargo_package(${package} ${name} file)
    set(${path} "${file}" PARENT_SCOPE)
endfunction()

# Defines panjpeg_cargo, once all its packages are known. It always runs, since cargo knows what is stale.
function(panjpeg_add_cargo_target)
    get_property(packages GLOBAL PROPERTY PANJPEG_CARGO_PACKAGES)
    get_property(files GLOBAL PROPERTY PANJPEG_CARGO_FILES)
    add_custom_target(panjpeg_cargo ALL
        COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS --unset=MFLAGS
            "${PANJPEG_CARGO}" build --locked --profile ${PANJPEG_CARGO_PROFILE}
            --target-dir "${PANJPEG_CARGO_TARGET_DIR}" ${packages}
        BYPRODUCTS ${files}
        WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
        USES_TERMINAL VERBATIM)
endfunction()
