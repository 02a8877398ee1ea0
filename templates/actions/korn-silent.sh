# The same as traced-silent.sh, for ksh.

{
    case $- in
        *x*) set +x; nmake_options=x/${nmake_options-};;
        *) nmake_options=/${nmake_options-};;
    esac;
    "$@";
    nmake_resume $?;
}
