# Shared by the scripts in this folder. Source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Installs those Debian packages of the named lists in scripts/packages/ that are missing.
install_packages() {
    local missing=() list package as_root=()
    for list in "$@"; do
        for package in $(sed 's/#.*//' "$root/scripts/packages/$list.txt"); do
            if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
                missing+=("$package")
            fi
        done
    done
    if ((${#missing[@]} == 0)); then
        return
    fi
    echo "Installing ${missing[*]}"
    if ((EUID != 0)); then
        as_root=(sudo)
    fi
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Configures build/ with any further CMake options given.
configure() {
    cmake -S "$root" --preset default --log-level=WARNING "$@" >/dev/null
}

# Builds build/ with any further CMake options given.
build() {
    configure "$@"
    cmake --build "$root/build" --parallel "$(nproc)"
}
