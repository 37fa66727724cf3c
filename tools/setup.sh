# SPDX-License-Identifier: GPL-3.0-or-later
# Sourced by the other tools. Everything here prints to standard error only.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${MOVANT_BUILD_DIR:-$root/build}
source "$root/tools/progress.sh"

build_packages=(
    ccache cmake g++ gir1.2-gtk-3.0 gnuradio gnuradio-dev libboost-dev libboost-test-dev
    libeigen3-dev libhwy-dev libnlopt-dev libtbb-dev libuhd-dev libyaml-cpp-dev ninja-build
    pybind11-dev python3-click python3-dev python3-gi-cairo python3-h5py python3-joblib
    python3-matplotlib python3-numpy python3-pyqt5 python3-pyqtgraph python3-scipy python3-tqdm
    python3-yaml zlib1g-dev
)
configure_options=()
# So that a package build, which sets its own locale, can use the same cache.
export CCACHE_SLOPPINESS=locale
test_packages=(
    fonts-dejavu-core iproute2 mypy nec2c openmpi-bin python3-mpi4py python3-serial xauth xvfb
)

# Where GNU Radio is, if it is not the system's own: conda's, say, or one built from source.
own_prefix=
if found=$(command -v gnuradio-config-info) && [ ! "$found" -ef /usr/bin/gnuradio-config-info ]; then
    own_prefix=$(dirname "$(dirname "$(realpath "$found")")")
fi

# Installs those of the named Debian packages that are missing. Beside another GNU Radio it only
# lists what is missing, since apt would bring a second one, and libraries that do not match.
need_packages() {
    if [ -n "$own_prefix" ] || ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
        [ -f "$build/build.ninja" ] || "$root/tools/missing" "$own_prefix" >&2
        return
    fi
    local installed package missing=() as_root=()
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package} \n' "$@" 2>/dev/null || true)
    for package in "$@"; do
        grep -qF "installed $package " <<<"$(grep '^installed' <<<"$installed")" || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    if [ "$(id -u)" -ne 0 ]; then
        if ! command -v sudo >/dev/null; then
            echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
            return 1
        fi
        as_root=(sudo)
    fi
    echo "Missing packages${as_root:+, to be installed through sudo}: ${missing[*]}" >&2
    mkdir -p "$build"
    (
        # apt fails instead of waiting while another of these tools is installing.
        flock 9
        # One sudo for both. It asks on the terminal itself, before there is any progress to show.
        phase Installing "$build/install.log" "${as_root[@]}" sh -c '
            apt-get update -q || echo "Using the old package lists."
            DEBIAN_FRONTEND=noninteractive exec apt-get install -y -q --no-install-recommends \
                -o APT::Status-Fd=1 "$@"' - "${missing[@]}" 9<&-
    ) 9<"$root/tools/setup.sh"
}

# The first python3 on the path is often pyenv's or conda's, without GNU Radio.
gnuradio_python() {
    local candidate
    while read -r candidate; do
        if "$candidate" -c 'from gnuradio import gr' 2>/dev/null </dev/null; then
            echo "$candidate"
            return
        fi
    done < <(type -ap python3 | grep -vF "$build/bin"; echo /usr/bin/python3)
    echo "No python3 on the path can import gnuradio." >&2
    return 1
}

# Builds the named targets. Silent unless there is work to do.
build_targets() {
    mkdir -p "$build"
    (
        # Two tools at once must not write to one build tree.
        ! command -v flock >/dev/null || flock 9
        if [ ! -f "$build/build.ninja" ]; then
            python=$(gnuradio_python)
            echo "The first build takes a few minutes. It and its logs go to $build" >&2
            phase Configuring "$build/configure.log" \
                cmake -S "$root" -B "$build" -G Ninja -DPYTHON_EXECUTABLE="$python" "${configure_options[@]}" \
                ${own_prefix:+"-DCMAKE_PREFIX_PATH=$own_prefix"} \
                -DCMAKE_CXX_COMPILER_LAUNCHER="$(command -v ccache || true)"
        fi
        CCACHE_BASEDIR=$root NINJA_STATUS='[%f/%t] ' phase Building "$build/build.log" \
            ninja -C "$build" -j "$(getconf _NPROCESSORS_ONLN)" "$@"
    ) 9>"$build/.lock"
}
