# The same as traced.sh, for ksh. It traces a redirection, and so cannot be hushed by one; but it
# does not trace `set +x`.

nmake_resume() {
    set -- "$1" "${nmake_options%%/*}";
    nmake_options=${nmake_options#*/};
    case $2$1 in x0) set -x;; x*) ! set -x;; *) return "$1";; esac;
};
silent() { "$@"; };
ignore() {
    case $- in
        *x*) set +x; nmake_options=x/${nmake_options-};;
        *) nmake_options=/${nmake_options-};;
    esac;
    "$@" || :;
    nmake_resume $?;
};
