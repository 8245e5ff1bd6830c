#!/bin/sh
# Installs the system packages that are missing, then makes the virtual environment.
# Usage: tools/setup.sh demo|dev|eva VENV. Does nothing, quickly, when all is there.
set -eu

purpose=$1
venv=$2

have() { command -v "$1" >/dev/null 2>&1; }

find_python() {
    for candidate in ${PYTHON:-"$venv/bin/python" python3 python3.13 python3.12 python3.11}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    return 1
}

# Debian packages the headers and the means to make a virtual environment apart from Python.
python_is_whole() {
    "$1" -c 'import ensurepip, os, sys, sysconfig
sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' 2>/dev/null
}

python_packages() {
    if python=$(find_python); then
        python_is_whole "$python" && return
        name=$("$python" -c 'import sys; print("python%d.%d" % sys.version_info[:2])')
    elif grep -qs '^VERSION_CODENAME=jammy' /etc/os-release; then
        name=python3.11 # Ubuntu 22.04's python3 is 3.10
    else
        name=python3
    fi
    echo "$name $name-venv $name-dev"
}

missing_packages() {
    python_packages
    echo '#include <stdio.h>' | cc -E - >/dev/null 2>&1 || echo gcc libc6-dev
    have arm-none-eabi-gcc || echo gcc-arm-none-eabi
    [ -f "$(arm-none-eabi-gcc -print-file-name=libc.a 2>/dev/null)" ] ||
        echo libnewlib-arm-none-eabi
    have qemu-system-arm || echo qemu-system-arm
    [ "$purpose" != eva ] || have frama-c || echo frama-c-base
    if [ "$purpose" = dev ]; then
        have clang || echo clang
        have llvm-cov || echo llvm
        # libFuzzer. Ubuntu 22.04's clang brings it along.
        ls "$(clang -print-resource-dir 2>/dev/null)"/lib/*/libclang_rt.fuzzer* >/dev/null 2>&1 ||
            grep -qs '^VERSION_CODENAME=jammy' /etc/os-release || echo libclang-rt-dev
        have riscv64-unknown-elf-gcc || echo gcc-riscv64-unknown-elf
        have xtensa-lx106-elf-gcc || echo gcc-xtensa-lx106
        have qemu-system-riscv32 || echo qemu-system-misc
        have avr-gcc && [ -d /usr/share/arduino/hardware/arduino/avr ] || echo arduino-core-avr
        have cmake || echo cmake
        for tool in arduino-builder cppcheck g++ git; do
            have $tool || echo $tool
        done
    fi
}

# From version 22, clang compiles for the ESP32's own core.
OLDEST_XTENSA_CLANG=22

have_xtensa_clang() {
    for candidate in $(echo "$PATH" | tr : '\n' | while read -r folder; do
        ls "$folder" 2>/dev/null | grep -E '^clang(-[0-9]+)?$' || true
    done); do
        major=$("$candidate" -dumpversion 2>/dev/null | cut -d . -f 1)
        [ "${major:-0}" -lt $OLDEST_XTENSA_CLANG ] || return 0
    done
    return 1
}

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

apt_install() {
    have apt-get || return 1
    echo "Installing system packages: $*"
    # One unreachable source must not stop us: the install says whether the rest is enough.
    as_root apt-get update -qq || true
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
        -o DPkg::Lock::Timeout=120 ca-certificates "$@"
}

# The oldest that will do, among those that the package lists offer.
xtensa_clang_package() {
    have apt-get || return 0
    # A container may have no lists yet.
    ls /var/lib/apt/lists/*Packages* >/dev/null 2>&1 || as_root apt-get update -qq >&2 || true
    apt-cache pkgnames clang- | sed -n 's/^clang-\([0-9]*\)$/\1/p' | sort -n |
        awk -v oldest=$OLDEST_XTENSA_CLANG '$1 >= oldest { print "clang-" $1; exit }'
}

# shellcheck disable=SC2046 # one word a package
set -- $(missing_packages)
if [ $# -gt 0 ] && ! apt_install "$@"; then
    echo "Could not install these (Debian's names): $*" >&2
    # The demo can do without the cross compiler and QEMU. Tests would skip them unnoticed.
    [ "$purpose" = demo ] || exit 1
fi

# Not every distribution has one, and `--emulate xtensa` then runs the ESP8266's core.
if [ "$purpose" = dev ] && ! have_xtensa_clang; then
    package=$(xtensa_clang_package)
    if [ -z "$package" ] || ! apt_install "$package"; then
        echo "No clang $OLDEST_XTENSA_CLANG or later: Xtensa is tested as the ESP8266's core only." >&2
    fi
fi

if ! "$venv/bin/python" -c 'import pip' 2>/dev/null; then
    rm -f "$venv"/bin/python* "$venv"/*.stamp
    python=$(find_python) || {
        echo "tinysoh needs Python 3.11 or later; name one with PYTHON=..." >&2
        exit 1
    }
    "$python" -m venv "$venv"
fi
