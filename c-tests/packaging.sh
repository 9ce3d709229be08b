#!/bin/sh
# One way to get the library, tried from a folder outside the checkout: packaging.sh CASE
#
# CTest gives the SOURCE and BINARY folders, the VERSION, and cargo's TARGET_DIR and PROFILE.
set -eux

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset MAKEFLAGS MFLAGS DESTDIR IMAGE
consumer=$SOURCE/c-tests/consumer

prints_version() {
    [ "$("$@")" = "$VERSION" ]
}

needs_shared_library() {
    readelf --dynamic "$1" | grep -q 'NEEDED.*libpanjpeg\.so\.1'
}

# Builds and runs the user's project, with these options.
consume() {
    cmake -S "$consumer" -B consumer "$@"
    cmake --build consumer
    prints_version consumer/with_shared
    prints_version consumer/with_static
    needs_shared_library consumer/with_shared
    if needs_shared_library consumer/with_static; then exit 1; fi
}

has_layout() {
    for file in include/panjpeg.h lib/libpanjpeg.so.1 lib/libpanjpeg.so lib/libpanjpeg.a \
        lib/pkgconfig/panjpeg.pc lib/cmake/panjpeg/panjpeg-config.cmake; do
        [ -f "$1/$file" ]
    done
    "$1/bin/panjpeg" --version | grep -F "$VERSION"
}

# Runs the Makefile on what cargo has built already.
make_here() {
    make -C "$SOURCE" BUILD="$work/build" CARGO_TARGET_DIR="$TARGET_DIR" PROFILE="$PROFILE" "$@"
}

# Both libraries export the header's functions and nothing else, so they link beside other Rust code.
symbols() {
    cc -E -P "$SOURCE/include/panjpeg.h" | grep -o 'panjpeg_[a-z0-9_]*(' | tr -d '(' | sort >declared
    nm --extern-only --defined-only "$BINARY/lib/libpanjpeg.a" | awk 'NF == 3 { print $3 }' | sort | diff declared -
    nm --dynamic --defined-only "$BINARY/lib/libpanjpeg.so" | awk '$2 != "A" { print $3 }' |
        sed 's/@@PANJPEG_[0-9.]*$//; t; s/$/ has no version/' | sort | diff declared -

    cat >other.rs <<'RUST'
#[unsafe(no_mangle)]
extern "C" fn other() -> bool {
    std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(0))).is_err()
}
RUST
    rustc --edition 2024 --crate-type staticlib other.rs
    echo '_Bool other(void); int run(void); int main(void) { return !other() || run(); }' >both.c
    cc -c -I"$SOURCE/include" -Dmain=run "$consumer/main.c"
    cc both.c main.o "$BINARY/lib/libpanjpeg.a" libother.a -lpthread -ldl -lm -o both
    prints_version ./both
}

# `make install` honours DESTDIR, and the tree works wherever it is put.
installed() {
    make_here install PREFIX=/opt/elsewhere DESTDIR="$work/stage"
    mv stage/opt/elsewhere prefix
    has_layout prefix
    consume -DCMAKE_PREFIX_PATH="$work/prefix" -DVERSION="$VERSION"

    export PKG_CONFIG_PATH="$work/prefix/lib/pkgconfig"
    prints_version pkg-config --modversion panjpeg
    cc "$consumer/main.c" $(pkg-config --cflags --libs panjpeg) -o shared
    prints_version env LD_LIBRARY_PATH=prefix/lib ./shared
    cc -static "$consumer/main.c" $(pkg-config --static --cflags --libs panjpeg) -o static
    prints_version ./static
}

subdirectory() {
    consume -DSUBDIRECTORY="$SOURCE" -DPANJPEG_CARGO_TARGET_DIR="$TARGET_DIR" -DPANJPEG_CARGO_PROFILE="$PROFILE"
}

cpack() {
    command cpack --config "$BINARY/CPackConfig.cmake" -G 'TGZ;DEB' -B "$work"
    tar -xzf panjpeg-*.tar.gz
    has_layout panjpeg-*/
    dpkg-deb --extract panjpeg_*.deb root
    dpkg-deb --field panjpeg_*.deb Depends | grep libc6
    has_layout root/usr
    consume -DCMAKE_PREFIX_PATH="$work/root/usr"
}

demo() {
    make_here demo | grep 'to 640 x 480 pixels'
    mv build/demo.jpg "a picture.jpg"
    make_here demo IMAGE="$work/a picture.jpg" | grep 'a picture.jpg.*to 640 x 480 pixels'
}

# The source tarball has every tracked file, and builds both as it is and through FetchContent from git.
# This is the one case that compiles the codec anew, which it does once and without optimisation.
tarball_and_fetch_content() {
    make_here dist
    tar -xzf "build/panjpeg-$VERSION.tar.gz"
    mv "panjpeg-$VERSION" source
    if [ -e source/target ] || [ -e source/.git ]; then exit 1; fi
    if [ -e "$SOURCE/.git" ]; then
        git -C "$SOURCE" ls-files | while read -r file; do
            [ -e "source/$file" ] || [ ! -e "$SOURCE/$file" ] || exit 1
        done
    fi

    export CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_INCREMENTAL=0
    set -- -DPANJPEG_CARGO_TARGET_DIR="$work/cargo" -DPANJPEG_CARGO_PROFILE=dev

    cp -R source repository
    git init --quiet --initial-branch=main repository
    git -C repository add .
    git -C repository -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -qm Source
    consume -DGIT_URL="file://$work/repository" "$@"
    [ -z "$(git -C consumer/_deps/panjpeg-src status --porcelain --ignored)" ]
    rm -r consumer/CMakeCache.txt consumer/with_*

    cmake -S source -B binary -DPANJPEG_CLI=OFF -DPANJPEG_DROPINS=OFF "$@"
    cmake --build binary
    cmake --install binary --prefix prefix
    consume -DCMAKE_PREFIX_PATH="$work/prefix"
}

"$1"
