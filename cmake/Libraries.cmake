# Makes C libraries of cargo's archives. A cdylib would not do, since it drops symbol versions.

if(APPLE OR WIN32)
    message(FATAL_ERROR "panjpeg's libraries need an ELF system with GNU binutils. Elsewhere, link the "
        "archive that `cargo build --release -p panjpeg-static` makes.")
endif()

# What Rust's standard library needs.
set(PANJPEG_SYSTEM_LIBRARIES pthread ${CMAKE_DL_LIBS} m)

# Packed relocations save up to 40 KB, where both the linker and the C library know them.
if(NOT CMAKE_CROSSCOMPILING)
    include(CheckCSourceRuns)
    set(CMAKE_REQUIRED_FLAGS -fPIE)
    set(CMAKE_REQUIRED_LINK_OPTIONS -pie LINKER:--fatal-warnings,-z,pack-relative-relocs)
    check_c_source_runs("int x, *volatile p = &x; int main(void) { return p != &x; }" PANJPEG_PACKS_RELOCATIONS)
    unset(CMAKE_REQUIRED_FLAGS)
    unset(CMAKE_REQUIRED_LINK_OPTIONS)
endif()

# Adds a shared library that exports what the version script `map` lists, and keeps only what that needs.
function(panjpeg_link_shared target archive map)
    set(source "${CMAKE_CURRENT_BINARY_DIR}/${target}.c")
    file(CONFIGURE OUTPUT "${source}" CONTENT "typedef int cmake_needs_a_source_file;\n")
    add_library(${target} SHARED "${source}")
    add_dependencies(${target} panjpeg_cargo)
    target_link_libraries(${target} PRIVATE
        -Wl,--whole-archive "${archive}" -Wl,--no-whole-archive ${PANJPEG_SYSTEM_LIBRARIES})
    target_link_options(${target} PRIVATE "-Wl,--version-script=${map}"
        LINKER:--gc-sections,--no-undefined,--as-needed,--strip-debug,-z,relro,-z,now
        # A static libgcc has a second _Unwind_Backtrace: see src/capi/sys/no_backtrace.rs.
        LINKER:-z,muldefs)
    if(PANJPEG_PACKS_RELOCATIONS)
        target_link_options(${target} PRIVATE LINKER:-z,pack-relative-relocs)
    endif()
    set_property(TARGET ${target} APPEND PROPERTY LINK_DEPENDS "${map}")
endfunction()

# Adds a static library of one object, whose only global symbols are the functions in `header`.
# Its copy of Rust's standard library is private, so it links beside any other Rust library.
function(panjpeg_link_static target archive header)
    file(READ "${header}" text)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${header}")
    string(REGEX MATCHALL "panjpeg_[a-z0-9_]+\\([^*]" roots "${text}")
    list(TRANSFORM roots REPLACE "^(.*)\\(.$" "--require-defined=\\1")
    set(object "${CMAKE_CURRENT_BINARY_DIR}/${target}.o")
    add_custom_command(OUTPUT "${object}"
        COMMAND "${CMAKE_LINKER}" --relocatable --gc-sections --force-group-allocation --strip-debug
            ${roots} "${archive}" -o "${object}"
        COMMAND "${CMAKE_OBJCOPY}" --wildcard --keep-global-symbol=panjpeg_* --remove-section=.llvm*
            --strip-unneeded "${object}"
        DEPENDS panjpeg_cargo "${archive}" "${header}"
        VERBATIM)
    add_library(${target} STATIC "${object}")
    set_target_properties(${target} PROPERTIES LINKER_LANGUAGE C)
    target_link_libraries(${target} INTERFACE ${PANJPEG_SYSTEM_LIBRARIES})
endfunction()

# Adds a drop-in: lib<NAME>.so.<SOVERSION> in lib/panjpeg, with its headers in include/panjpeg.
#
#   panjpeg_add_dropin(<target> PACKAGE <cargo staticlib> NAME <name> SOVERSION <number> MAP <version script>
#                      [NO_NAMELINK] [HEADERS <file or folder>...])
#
# NO_NAMELINK leaves out the link lib<NAME>.so, for the second ABI of a library.
function(panjpeg_add_dropin target)
    cmake_parse_arguments(PARSE_ARGV 1 ARG NO_NAMELINK "PACKAGE;NAME;SOVERSION;MAP" HEADERS)
    cmake_path(ABSOLUTE_PATH ARG_MAP)
    panjpeg_cargo_archive(${ARG_PACKAGE} archive)
    panjpeg_link_shared(${target} "${archive}" "${ARG_MAP}")
    set_target_properties(${target} PROPERTIES
        OUTPUT_NAME ${ARG_NAME} LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/panjpeg")
    if(ARG_NO_NAMELINK)
        set_target_properties(${target} PROPERTIES SUFFIX .so.${ARG_SOVERSION})
    else()
        set_target_properties(${target} PROPERTIES SOVERSION ${ARG_SOVERSION})
    endif()
    if(NOT PANJPEG_INSTALL)
        return()
    endif()
    install(TARGETS ${target} LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}/panjpeg")
    foreach(header IN LISTS ARG_HEADERS)
        cmake_path(ABSOLUTE_PATH header)
        if(IS_DIRECTORY "${header}")
            install(DIRECTORY "${header}" DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/panjpeg")
        else()
            install(FILES "${header}" DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/panjpeg")
        endif()
    endforeach()
endfunction()
