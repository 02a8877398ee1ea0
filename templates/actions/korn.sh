# The same as traced.sh, for ksh. It traces a redirection, and so cannot be hushed by one; but it
# does not trace `set +x`.

trace_resume() {
    set -- "$1" "${trace_options%%/*}";
    trace_options=${trace_options#*/};
    case $2$1 in x0) set -x;; x*) ! set -x;; *) return "$1";; esac;
};
silent() { "$@"; };
ignore() {
    case $- in
        *x*) set +x; trace_options=x/${trace_options-};;
        *) trace_options=/${trace_options-};;
    esac;
    "$@" || :;
    trace_resume $?;
};
