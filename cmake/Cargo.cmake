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
#
# Within one run, cargo gives every package the features that any of them has. So a drop-in, or a libpanjpeg
# that lacks features, is "slim" and gets a run of its own, in a second folder so that both can build at once.
# In the dev profile the drop-ins join the main run, which compiles the codec only once.
function(panjpeg_cargo_package package name path)
    set(group main)
    if(package STREQUAL panjpeg-static AND PANJPEG_LACKS_FEATURES)
        set(group slim)
    elseif(NOT package MATCHES "-(cli|static)$" AND NOT PANJPEG_CARGO_PROFILE STREQUAL dev)
        set(group slim)
    endif()
    string(REGEX REPLACE "^dev$" debug folder "${PANJPEG_CARGO_PROFILE}")
    if(group STREQUAL slim)
        set(folder "slim/${folder}")
    endif()
    set(file "${PANJPEG_CARGO_TARGET_DIR}/${folder}/${name}")
    set_property(GLOBAL APPEND PROPERTY PANJPEG_PACKAGES_${group} "--package=${package}")
    set_property(GLOBAL APPEND PROPERTY PANJPEG_FILES_${group} "${file}")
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
    set(cargo COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS --unset=MFLAGS "${PANJPEG_CARGO}")
    set(flags --locked --profile ${PANJPEG_CARGO_PROFILE} --target-dir)
    get_property(main GLOBAL PROPERTY PANJPEG_PACKAGES_main)
    if(main)
        set(commands_main ${cargo} build ${flags} "${PANJPEG_CARGO_TARGET_DIR}" ${main})
    endif()
    get_property(slim GLOBAL PROPERTY PANJPEG_PACKAGES_slim)
    if(slim)
        # Cargo makes its folder, but not that folder's parent.
        set(commands_slim COMMAND "${CMAKE_COMMAND}" -E make_directory "${PANJPEG_CARGO_TARGET_DIR}")
    endif()
    foreach(package IN LISTS slim)
        # A package that is also built as an rlib would get no link-time optimisation.
        list(APPEND commands_slim ${cargo} rustc ${flags} "${PANJPEG_CARGO_TARGET_DIR}/slim" ${package}
            --crate-type=staticlib --features=panjpeg/no-backtrace)
        if(package MATCHES "-static$")
            list(APPEND commands_slim ${PANJPEG_FEATURE_FLAGS})
        endif()
    endforeach()
    add_custom_target(panjpeg_cargo ALL)
    foreach(group main slim)
        if(NOT commands_${group})
            continue()
        endif()
        get_property(files GLOBAL PROPERTY PANJPEG_FILES_${group})
        add_custom_target(panjpeg_cargo_${group} ${commands_${group}} BYPRODUCTS ${files}
            WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" USES_TERMINAL VERBATIM)
        add_dependencies(panjpeg_cargo panjpeg_cargo_${group})
    endforeach()
endfunction()
