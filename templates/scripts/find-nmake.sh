# Sets `nmake` to the first one on PATH that can translate, and `other` to the first that cannot.
# A developer prompt puts Microsoft's first, which refuses --version.
nmake='' other='' rest=$PATH:
while [ -n "$rest" ] && [ -z "$nmake" ]; do
    file=${rest%%:*} rest=${rest#*:}
    file=${file:-.}/nmake
    case $file in *.d/callback/nmake) continue ;; esac
    if [ ! -f "$file" ] || [ ! -x "$file" ]; then continue; fi
    case $(MAKEFLAGS='' "$file" --version 2>/dev/null </dev/null) in
        'nmake '[0-9]*) nmake=$file ;;
        *) other=${other:-$file} ;;
    esac
done
