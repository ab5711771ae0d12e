#!/usr/bin/env bash
# Runs the kernels' tests and one detect on an emulated Cortex-A76, and compares the trace with this
# machine's. Among those tests is a check that the hot loops use NEON.
# It needs Debian or Ubuntu with qemu-user-static, and changes nothing outside build/.
# Any arguments go to pytest in place of tests/kernels.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$PWD/build/arm root=$PWD/build/arm/root

qemu=$(command -v qemu-aarch64-static) || { echo "Install qemu-user-static first." >&2; exit 1; }

if [[ ! -e $work/.unpacked ]]; then
    mkdir -p "$work"/apt/{lists,archives}/partial "$root/proc"
    touch "$work/apt/status"
    apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o Dir::State="$work/apt" -o Dir::State::status="$work/apt/status" -o Dir::Cache="$work/apt"
        -o APT::Sandbox::User="$(id -un)")
    "${apt[@]}" update
    "${apt[@]}" install --yes --download-only --no-install-recommends python3 python3-pip libstdc++6
    for package in "$work"/apt/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done
    # ONNX Runtime reads this at import, and crashes on an x86 processor's.
    for core in $(seq 0 $(($(nproc --all) - 1))); do
        printf 'processor\t: %s\nFeatures\t: fp asimd fphp asimdhp asimddp\n' "$core"
        printf 'CPU implementer\t: 0x41\nCPU architecture: 8\nCPU part\t: 0xd0b\n\n'
    done >"$root/proc/cpuinfo"
    touch "$work/.unpacked"
fi

# It calls itself a Tegra, so that pip reads the requirements as a Jetson would.
arm() {
    PYTHONPATH=$PWD/kernels:$PWD/edge:$work/site NUMBA_CACHE_DIR=$work/cache \
        "$qemu" -cpu cortex-a76 -r 5.15.148-tegra -L "$root" "$root/usr/bin/python3" "$@"
}
version=$(arm -c 'import sys; print("%d.%d" % sys.version_info[:2])')

if [[ ! $work/.installed -nt pyproject.toml ]]; then
    rm -rf "$work/wheels" "$work/site"
    python -m deploy.collect_wheels 6 "$work/wheels" --python "$version" \
        --also antropy hypothesis pytest pytest-timeout PyWavelets scikit-learn >/dev/null
    arm -m pip --isolated install --quiet --no-index --no-compile --target "$work/site" \
        --find-links "$work/wheels" -r "$work/wheels/requirements.txt"
    touch "$work/.installed"
fi

python -m cotside demo --out "$work/here" >/dev/null
arm -m cotside detect "$work"/here/*.edf --out "$work/there" --no-report
python - "$work"/{here,there}/*_trace.tsv <<'END'
import sys
import numpy as np

here, there = (np.genfromtxt(path, names=True)["probability"] for path in sys.argv[1:])
print(f"The two traces differ by {np.nanmax(np.abs(here - there)):g} at most.")
np.testing.assert_allclose(there, here, rtol=0, atol=1e-3)
END
diff <(cut -f 1-3 "$work"/here/*_events.tsv) <(cut -f 1-3 "$work"/there/*_events.tsv)
arm -m pytest --timeout 0 -p no:cacheprovider -rP "${@:-tests/kernels}"
