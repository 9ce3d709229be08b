# Runs cargo for the packages that are asked for, and turns the feature options into Cargo features.

find_program(PANJPEG_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" REQUIRED)
set(PANJPEG_CARGO_PROFILE release CACHE STRING "The cargo profile, whatever the CMake build type")
set(PANJPEG_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

# PANJPEG_ENCODE, PANJPEG_TWELVE_BIT and so on apply to libpanjpeg. docs/building.md describes them.
option(PANJPEG_ALL_FEATURES "The default of each feature's option" ON)
set(PANJPEG_FEATURE_FLAGS --no-default-features)
foreach(feature encode threads twelve-bit arithmetic lossless jpegls hierarchical t84 tiff spiff check)
    string(MAKE_C_IDENTIFIER "PANJPEG_${feature}" name)
    string(TOUPPER ${name} name)
    option(${name} "Build libpanjpeg with the feature ${feature}" ${PANJPEG_ALL_FEATURES})
    if(${name})
        list(APPEND PANJPEG_FEATURE_FLAGS --features=panjpeg/${feature})
    else()
        set(PANJPEG_LACKS_FEATURES ON)
    endif()
endforeach()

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
    set(cargo COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS --unset=MFLAGS "${PANJPEG_CARGO}")
    set(flags --locked --profile ${PANJPEG_CARGO_PROFILE} --target-dir "${PANJPEG_CARGO_TARGET_DIR}")
    # Within one run, cargo gives every package the features that any of them has. Only the dev profile
    # accepts that, to compile the codec once.
    if(NOT PANJPEG_CARGO_PROFILE STREQUAL dev OR PANJPEG_LACKS_FEATURES)
        set(slim ${packages})
        list(REMOVE_ITEM slim --package=panjpeg-cli --package=panjpeg-static)
        list(FILTER packages INCLUDE REGEX "-(cli|static)$")
        # A package that is also built as an rlib would get no link-time optimisation.
        set(archive ${cargo} rustc ${flags} --crate-type=staticlib --features=panjpeg/no-backtrace)
        foreach(package IN LISTS slim)
            list(APPEND commands ${archive} ${package})
        endforeach()
    endif()
    if(PANJPEG_LACKS_FEATURES)
        list(APPEND commands ${archive} --package=panjpeg-static ${PANJPEG_FEATURE_FLAGS})
        list(REMOVE_ITEM packages --package=panjpeg-static)
    endif()
    if(packages)
        list(APPEND commands ${cargo} build ${flags} ${packages})
    endif()
    add_custom_target(panjpeg_cargo ALL ${commands}
        BYPRODUCTS ${files}
        WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
        USES_TERMINAL VERBATIM)
endfunction()
