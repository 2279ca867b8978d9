# What the scripts in this folder share. Each runs from the repository's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
export CARGO_TARGET_DIR=$root/target PYTHONDONTWRITEBYTECODE=1
# Nothing here is built twice, so the records that would speed a rebuild are waste.
export CARGO_INCREMENTAL=0

# A folder that lasts until the script ends, and any process group that must end with it.
work=$(mktemp -d)
beside=
trap '[[ -z $beside ]] || kill -- "-$beside" 2>/dev/null || true; rm -rf "$work"' EXIT

# step COMMAND... runs it, and says how long it took.
step() {
    local began=$SECONDS
    printf '\n== %s\n' "$*"
    "$@"
    printf '== %d s: %s\n' $((SECONDS - began)) "$*" | tee -a "$work/times"
}

passed() {
    printf '\n%s\n%s passed in %d s.\n' "$(<"$work/times")" "$0" "$SECONDS"
}

# expect OUTPUT COMMAND...
expect() {
    local found
    found=$("${@:2}")
    [[ $found == "$1" ]] || { echo "${*:2} printed '$found', not '$1'" >&2 && exit 1; }
}

# need PACKAGE... installs those of Debian's packages that are absent, which takes root.
apt=(apt-get -qq -o DPkg::Lock::Timeout=300)
need() {
    local states
    if states=$(dpkg-query --show --showformat '${db:Status-Status}\n' "$@" 2>/dev/null) &&
        ! grep -qvx installed <<<"$states"; then return; fi
    "${apt[@]}" update
    DEBIAN_FRONTEND=noninteractive "${apt[@]}" install --no-install-recommends "$@" >/dev/null
}

# Puts a Python with the linters and the test runner first on the PATH.
need_python() {
    export VIRTUAL_ENV=$root/target/venv PATH=$root/target/venv/bin:$PATH PIP_DISABLE_PIP_VERSION_CHECK=1
    if [[ ! -x $VIRTUAL_ENV/bin/pip ]]; then
        python3 -c 'import ensurepip' 2>/dev/null || need python3-venv
        python3 -m venv "$VIRTUAL_ENV"
    fi
    pip install --quiet --requirement bindings/python/requirements-dev.txt zstandard
}

# The fastest kernel that this CPU has must be among those tested.
for kernel in avx2:avx2 avx512vl:avx512; do
    if grep -qw "${kernel%:*}" /proc/cpuinfo; then export MTABLE_TEST_KERNEL=${kernel#*:}; fi
done
