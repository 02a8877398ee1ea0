# The same as untraced.sh, for a shell that traces. Its options are kept on a stack, since these
# commands nest and `set +x` must last.

trace_hush() {
    trace_options="$-/${trace_options-}";
    set +x;
};
trace_resume() {
    case ${trace_options%%/*} in *x*) set -x;; esac;
    trace_options=${trace_options#*/};
    return "$1";
};
silent() { "$@"; };
ignore() {
    { trace_hush; } 2>/dev/null;
    "$@" || :;
    { trace_resume 0; } 2>/dev/null;
};
