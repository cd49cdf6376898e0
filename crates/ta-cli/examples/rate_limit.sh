#!/usr/bin/env bash
# Learns rate_limit.py, and checks the model against the documentation and the source of limits.
# It needs `ta` on the PATH, and a `python3` that has limits.
set -euo pipefail
model=$(mktemp)
trap 'rm -f "$model"' EXIT
ta learn --format json -- python3 "$(dirname "${BASH_SOURCE[0]}")/rate_limit.py" >"$model"
ta convert "$model" --format text --unit 1s

# The window moves: each hit frees its place a minute later, and a denied one takes none.
ta run "$model" "hit/allow@0 hit/allow@20 hit/allow@20 hit/deny@19 hit/allow@2 hit/deny@18 hit/allow@2"
# A test takes no place, and `clear` frees them all.
ta run "$model" "hit/allow@0 hit/allow@0 test/allow@0 hit/allow@0 test/deny@0 clear/@0 hit/allow@0 hit/allow@0 hit/allow@0"

# In no run at all is a call denied more than a minute after the last allowed hit. The two calls
# differ at that very instant: `acquire_entry` still counts the entry, and `get_moving_window` does not.
ta time "$model" --from hit/allow --to hit/deny --unless hit/allow | grep 'longest: 60,'
ta time "$model" --from hit/allow --to test/deny --unless hit/allow | grep 'longest: just under 60,'
ta run "$model" "hit/allow@0 hit/allow@0 hit/allow@0 test/allow@60 hit/deny@0"
