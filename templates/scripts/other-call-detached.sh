# calls.sh comes here with a call that it does not know.
printf '%s\n' "The recursive call '$*' in $PWD has no steps: add it to $0." >&2
exit 2
