#!/usr/bin/env bash
# Runs the tests of the Rust crates and of the Python package, with ruff and mypy.
# Python's tools go into target/python. Nothing is installed elsewhere.
set -euo pipefail
cd "$(dirname "$0")/.."
target=${CARGO_TARGET_DIR:-target}
tools=$target/python/venv/bin
package=$target/python/site/multistab

[ -x "$tools/pip" ] || python3 -m venv "$target/python/venv"
"$tools/pip" install --quiet --requirement python/tests/requirements.txt
"$tools/ruff" format --check
"$tools/ruff" check
"$tools/mypy"

# One build serves both languages.
cargo build --locked --workspace --lib --bins --tests --examples
rm -rf "$package"
mkdir -p "$package"
cp python/multistab/*.py "$package"
for library in "$target"/debug/libmultistab_native.{so,dylib}; do
    [ ! -f "$library" ] || cp "$library" "$package/_native.abi3.so"
done

status=0
PYTHONPATH=$(cd "$package/.." && pwd) "$tools/pytest" --quiet || status=1
cargo test --locked --workspace --no-fail-fast || status=1
exit $status
