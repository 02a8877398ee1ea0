# A shell traces a function's call before the function can stop it. So this takes the place of
# each `silent COMMAND`, with the command in place of "$@".

{
    { trace_hush; } 2>/dev/null;
    "$@";
    { trace_resume $?; } 2>/dev/null;
}
