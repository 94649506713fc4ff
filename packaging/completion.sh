# shellcheck shell=bash
# Bash completion for keel. The words come from the program itself, so they never go out of date.

_keel_files() {
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -d -- "$1"; compgen -f -- "$1" | grep -iE "$2")
}

_keel() {
    local keel=$1 current=$2 previous=$3 command=${COMP_WORDS[1]} words
    COMPREPLY=()
    if ((COMP_CWORD == 1)); then
        words=$("$keel" help | sed -n 's/^  keel \([a-z]*\).*/\1/p')
    elif [[ $previous == -o || $previous == --output ]]; then
        _keel_files "$current" .
        return
    elif [[ $previous == --table ]]; then
        words="results variables values messages"
    elif [[ $previous == --* ]] && "$keel" help "$command" 2>/dev/null | grep -q -- "^  $previous [A-Z]"; then
        return # the flag's value comes next
    elif [[ $current == -* ]]; then
        words=$("$keel" help "$command" 2>/dev/null | sed -n 's/^  \(--[a-z-]*\).*/\1/p')
    else
        case $command in
        run | check) _keel_files "$current" '\.ya?ml$' ;;
        show) _keel_files "$current" '\.h5' ;;
        help) words=$("$keel" help topics) ;;
        new) words=$("$keel" new | sed -n 's/^  \([a-z-]*\).*/\1/p') ;;
        esac
    fi
    if [[ -n ${words:-} ]]; then mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current"); fi
}

complete -F _keel keel
