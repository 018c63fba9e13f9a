#!/usr/bin/env bash
# Runs make in a root of another Debian release, and so on another QGIS. Needs root.
#   scripts/in_debian.sh trixie test
# The root is kept for the next run, in $ROOTS.
set -euo pipefail
cd "$(dirname "$0")/.."

release=${1:?"Name a Debian release: bookworm (QGIS 3.22), trixie (3.40) or forky (3.44)"}
shift
root=${ROOTS:-/var/tmp/survey-designer-roots}/$release

if [ "$(id -u)" != 0 ]; then
    exec sudo --preserve-env=ROOTS bash scripts/in_debian.sh "$release" "$@"
fi

if [ ! -e "$root/ready" ]; then
    if ! command -v debootstrap >/dev/null; then
        apt-get update -qq
        apt-get install -y -qq debootstrap >/dev/null
    fi
    echo "Making a Debian $release root in $root"
    rm -rf "$root"
    mkdir -p "$root"
    # An older debootstrap may not know the release by name; sid's recipe suits them all.
    debootstrap --variant=minbase --include=make,ca-certificates "$release" "$root" "" sid >/dev/null
    touch "$root/ready"
fi

# The root reaches package servers the way this system does.
cp -L /etc/resolv.conf /etc/hosts "$root/etc/"
cp -L /etc/ssl/certs/ca-certificates.crt "$root/etc/host-certificates.crt"
apt-config dump | grep -iE '^Acquire::(http|Check-)' >"$root/etc/apt/apt.conf.d/90host" || true

rm -rf "$root/checkout"
mkdir -p "$root/checkout/project"
git ls-files -z --cached --others --exclude-standard |
    tar --null --ignore-failed-read -T - -cf - | tar -C "$root/checkout/project" -xf -
[ ! -d ../shared/data ] || cp -r ../shared "$root/checkout/"

# The mounts belong to a private namespace, and end with it.
unshare --mount bash -euc '
    root=$1; shift
    mount --rbind /dev "$root/dev"
    mount --rbind /proc "$root/proc"
    exec chroot "$root" env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin \
        PIP_CERT=/etc/host-certificates.crt VENV=/venv make -C /checkout/project "$@"
' - "$root" "$@"
