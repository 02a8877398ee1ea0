# The same as untraced.sh, for a shell that traces. Its options are kept on a stack, since these
# commands nest and `set +x` must last.

nmake_hush() {
    nmake_options="$-/${nmake_options-}";
    set +x;
};
nmake_resume() {
    case ${nmake_options%%/*} in *x*) set -x;; esac;
    nmake_options=${nmake_options#*/};
    return "$1";
};
silent() { "$@"; };
ignore() {
    { nmake_hush; } 2>/dev/null;
    "$@" || :;
    { nmake_resume 0; } 2>/dev/null;
};
