# The same as traced-silent.sh, for ksh.

{
    case $- in
        *x*) set +x; trace_options=x/${trace_options-};;
        *) trace_options=/${trace_options-};;
    esac;
    "$@";
    trace_resume $?;
}
