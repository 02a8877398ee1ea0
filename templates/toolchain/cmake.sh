# How the scripts in bin/ read their arguments in a CMake build. This replaces cmd.sh's function.

cmd_llvm() {
  cmd_list= cmd_on=
  for word do
    # CMake takes clang for clang-cl if its own source sees _MSC_VER, and `cl -?` succeeds. The
    # user's options could spoil either.
    case ${word##*/} in
      CMakeCCompilerId.c | CMakeCXXCompilerId.cpp) export CL="$version_macros" _CL_= ;;
      -\?) unset CL _CL_ ;;
    esac
    case $word in
      # A definition is meant as it is written, even if it looks like a file's name.
      -D* | /D*=*) cmd_add "$word" ;;
      # CMake and Ninja quote their own response files for sh, as they do a command.
      @CMakeFiles/*.rsp | @*/CMakeFiles/*.rsp)
        cmd_list="$cmd_list $(cmd_host tr '\n' ' ' <"${word#@}")" || exit ;;
      *) cmd_add_for_llvm "$word" ;;
    esac
  done
  eval "exec $cmd_list"
}
