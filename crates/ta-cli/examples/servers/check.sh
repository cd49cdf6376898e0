#!/usr/bin/env bash
# Usage: check.sh FOLDER [NAME...]. Learns each server into FOLDER, as text and as a picture, and compares
# it with NAME.ta, which was drawn from its configuration. OPTIONS in the environment go to `ta learn`.
set -euo pipefail
mkdir -p "${1:?usage: check.sh FOLDER [NAME...]}"
cp "$(dirname "${BASH_SOURCE[0]}")"/* "$1"
cd "$1"
shift
export PATH="$PATH:/usr/sbin"

for name in ${*:-nginx limit haproxy redis mosquitto node watchdog lease}; do
    echo "== $name"
    [ "$name" != watchdog ] || rustc -O --edition 2024 watchdog.rs
    # shellcheck disable=SC2086
    ta learn --server "$name.toml" --jobs 2 -o "$name.learned.ta" ${OPTIONS:-}
    ta convert "$name.learned.ta" -o "$name.svg"
    ta equiv "$name.ta" "$name.learned.ta"
done
