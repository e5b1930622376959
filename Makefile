# The commands of the README. Each installs the build tools that are missing, and says so.
LOOPCHECK = $(or $(CARGO_TARGET_DIR),target)/debug/loopcheck
C_WARNINGS = -std=gnu11 -O2 -Wall -Wextra -Werror

.PHONY: demo test lint install prerequisites test-prerequisites

demo: prerequisites
	cargo build --locked
	$(LOOPCHECK) check examples/seidel/ref.c examples/seidel/skewed.c
	$(LOOPCHECK) check examples/seidel/ref.c examples/seidel/unskewed.c; test $$? = 1

test: test-prerequisites lint
	cargo test --locked --no-fail-fast

lint: prerequisites
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	for file in $$(find runtime -name "*.c"); do $(CC) $(C_WARNINGS) -Iruntime -c $$file -o /dev/null || exit 1; done

install: prerequisites
	cargo install --locked --path .

# isl, which is bundled, is built with the autotools.
prerequisites:
	@scripts/require autoconf:autoconf automake:automake libtoolize:libtool

test-prerequisites:
	@scripts/require g++:g++ parallel:parallel script:bsdutils chromium:chromium
