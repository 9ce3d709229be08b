# A few lines over cargo and CMake. docs/building.md describes the targets.

PREFIX ?= /usr/local
PROFILE ?= release
BUILD ?= build
CARGO_TARGET_DIR ?= $(CURDIR)/target
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

CTEST = ctest --parallel $(JOBS) --output-on-failure --no-tests=error --test-dir
HEADER = cargo check --quiet --locked --package panjpeg --features header

# $(call cmake_build,FOLDER,PROFILE,OPTIONS)
define cmake_build
@command -v cmake >/dev/null || scripts/install-packages cmake
cmake -S . -B "$(1)" --log-level=WARNING -DCMAKE_INSTALL_LIBDIR=lib \
    -DPANJPEG_CARGO_PROFILE=$(2) -DPANJPEG_CARGO_TARGET_DIR="$(CARGO_TARGET_DIR)" $(3)
cmake --build "$(1)" --parallel $(JOBS)
endef

.PHONY: all install package dist demo needs test test-neon test-c test-release test-rust test-header lint header bench fuzz
.NOTPARALLEL:
MAKEFLAGS += --no-print-directory

all:
	$(call cmake_build,$(BUILD)/$(PROFILE),$(PROFILE))

install: all
	cmake --install "$(BUILD)/$(PROFILE)" --prefix "$(PREFIX)"

package: all
	cd "$(BUILD)/$(PROFILE)" && cpack -B ..

dist:
	cmake -S . -B "$(BUILD)/dist" --log-level=WARNING
	cd "$(BUILD)/dist" && cpack --config CPackSourceConfig.cmake -B ..

demo:
	cargo build --locked --profile $(PROFILE) --target-dir "$(CARGO_TARGET_DIR)" --package panjpeg-static
	@mkdir -p "$(BUILD)"
	$(CC) -std=c99 -O2 -Wall -Wextra -Iinclude examples-c/demo.c -o "$(BUILD)/demo" \
	    "$(CARGO_TARGET_DIR)/$(PROFILE:dev=debug)/libpanjpeg_static.a" -lpthread -ldl -lm
	"$(BUILD)/demo" "$(BUILD)/demo.ppm" "$(BUILD)/demo.jpg" $${IMAGE:+"$$IMAGE"}

needs:
	@scripts/install-packages
	@scripts/install-peers

# All but test-release use the dev profile, and so share one compilation of the codec.
test: needs test-header test-rust test-c test-release

test-rust:
	cargo test --locked --workspace

test-c:
	$(call cmake_build,$(BUILD)/test,dev,-DPANJPEG_TESTS=ON)
	$(CTEST) "$(BUILD)/test" $(CTEST_FLAGS)

# What only a release build shows: stack use, sizes, each drop-in with its own features, and the smallest library.
test-release:
	$(call cmake_build,$(BUILD)/test-release,release,-DPANJPEG_TESTS=ON -DPANJPEG_CLI=OFF)
	$(CTEST) "$(BUILD)/test-release" -R 'footprint|differential|charls|dropin|turbojpeg_own'
	$(call cmake_build,$(BUILD)/test-smallest,release,-DPANJPEG_TESTS=ON -DPANJPEG_CLI=OFF -DPANJPEG_DROPINS=OFF \
	    -DPANJPEG_ALL_FEATURES=OFF)
	$(CTEST) "$(BUILD)/test-smallest" -R footprint

# Not a part of `test`: it unpacks a second compiler, and is slow.
test-neon:
	scripts/test-neon $(NEON_FLAGS)

test-header:
	PANJPEG_HEADER="$(CARGO_TARGET_DIR)/panjpeg.h" $(HEADER)
	@diff -u include/panjpeg.h "$(CARGO_TARGET_DIR)/panjpeg.h" || { echo 'Run `make header`.'; exit 1; }

header:
	PANJPEG_HEADER="$(CURDIR)/include/panjpeg.h" $(HEADER)

lint:
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	scripts/lint-python
	python3 -B scripts/check_layout.py

bench: all
	@scripts/install-peers
	PANJPEG_DROPINS="$(abspath $(BUILD))/$(PROFILE)/lib/panjpeg" PANJPEG_BIN="$(CARGO_TARGET_DIR)/$(PROFILE)" \
	    cargo bench --locked --bench speed -- $(BENCH_FLAGS)
	cargo bench --locked --bench pyramid

fuzz:
	@scripts/install-peers
	fuzz/run $(FUZZ_TARGETS)
