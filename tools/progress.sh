# SPDX-License-Identifier: GPL-3.0-or-later
# Sourced by setup.sh. Turns the output of apt, CMake and Ninja into a line of progress and a log.

# Copies its input to a log, and shows the counts in it: in one line on a terminal, and otherwise
# at each quarter. If there was nothing to do, it prints nothing and keeps the last log.
# Its own output is empty in just that case.
show_progress() {
    local title=$1 log=$2 line count percent started= quarter=0
    local idle='^ninja: (no work|Entering)|Re-checking globbed' step='^\[([0-9]+)/([1-9][0-9]*)\] '
    local download='^dlstatus:[^:]*:([0-9]+).* ([0-9]+ of [0-9]+)' unpack='^pmstatus:.*:([0-9]+)\.[0-9]+:'
    # After Ctrl-C, read on: a closed pipe would kill dpkg in the middle of a package.
    trap '' INT
    while IFS= read -r line || [ -n "$line" ]; do
        [[ ! $line =~ $idle ]] || continue
        if [ -z "$started" ]; then
            started=1
            exec 3>"$log"
            if [ -t 2 ]; then printf '%s' "$title"; else echo "$title"; fi >&2
        fi
        printf '%s\n' "$line" >&3
        if [[ $line =~ $step ]]; then
            count="step ${BASH_REMATCH[1]} of ${BASH_REMATCH[2]}"
            percent=$((100 * BASH_REMATCH[1] / BASH_REMATCH[2]))
        elif [[ $line =~ $download ]]; then
            count="download ${BASH_REMATCH[2]}" percent=${BASH_REMATCH[1]}
        elif [[ $line =~ $unpack ]]; then
            count="${BASH_REMATCH[1]}% set up" percent=${BASH_REMATCH[1]}
        else
            continue
        fi
        if [ -t 2 ]; then
            printf '\r%s: %s\033[K' "$title" "$count" >&2
        elif ((percent / 25 != quarter && (quarter = percent / 25) % 4)); then
            echo "$title: $count" >&2
        fi
    done
    [ -z "$started" ] || [ ! -t 2 ] || echo >&2
    echo "$started"
}

# Usage: phase TITLE LOG COMMAND...
# Runs the command behind a line of progress, and then shows what a reader must not miss.
phase() (
    title=$1 log=$2 status=0
    set -o pipefail
    trap 'exit 130' INT
    worked=$("${@:3}" </dev/null 2>&1 | show_progress "$title" "$log") || status=$?
    if [ -n "$worked" ]; then
        remarks=$(grep -vE '^(\[[0-9]+/[0-9]+\] |-- |(dl|pm)status:)' "$log" || true)
        if [ "$title" = Building ]; then
            # All of it, since Ninja will not repeat a warning about a file that it has built.
            [[ $status -eq 0 && $remarks != *[Ww]arning* ]] || printf '%s\n' "$remarks"
        elif [ "$status" -ne 0 ]; then
            tail -n 25 <<<"$remarks"
        fi
    fi >&2
    [ "$status" -eq 0 ] || echo "$title failed.${worked:+ The whole log is in $log}" >&2
    exit "$status"
)
