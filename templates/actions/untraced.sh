# The commands `silent` and `ignore` of an action, for a shell that does not trace.
#
# Each file here is put on one line, without its comments, so that the shell's messages count the
# action's own lines. A command must therefore end with a semicolon.

silent() { "$@"; };
ignore() { "$@" || :; };
