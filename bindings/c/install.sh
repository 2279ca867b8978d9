#!/usr/bin/env bash
# Installs the header, both libraries and the pkg-config file under PREFIX (default /usr/local).
# The libraries come from BUILD (default target/release). Packagers may set $DESTDIR.
#
#     cargo build --release --workspace && bindings/c/install.sh [PREFIX [BUILD]]
set -euo pipefail

here=$(cd -- "$(dirname -- "$0")" && pwd)
prefix=${1:-/usr/local}
build=${2:-${CARGO_TARGET_DIR:-$here/../../target}/release}
[[ $prefix == /* ]] || prefix=$PWD/$prefix
root=${DESTDIR:-}$prefix
shared=libmtable.so versioned=libmtable.so.0
[[ $(uname) != Darwin ]] || shared=libmtable.dylib versioned=libmtable.0.dylib

if [[ ! -f $build/$shared ]]; then
    echo "install.sh: $build has no $shared; run cargo build --release --workspace" >&2
    exit 1
fi

install -d "$root/include" "$root/lib/pkgconfig"
install -m 644 "$here/include/mtable.h" "$root/include"
install -m 644 "$build/libmtable.a" "$root/lib"
# The loader looks for the versioned name, and the linker for the bare one.
install -m 755 "$build/$shared" "$root/lib/$versioned"
ln -sf "$versioned" "$root/lib/$shared"
{
    printf 'prefix=%s\n' "${prefix// /\\ }"
    printf '%s\n' "includedir=\${prefix}/include" "libdir=\${prefix}/lib"
    sed -n '/^$/,$p' "$here/mtable.pc"
} >"$root/lib/pkgconfig/mtable.pc"
