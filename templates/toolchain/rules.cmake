# Changes to CMake's rules for clang-cl. The toolchain file has CMake read this for each language.

# Where file names have a letter case, CMake would make USER32.LIB.lib of USER32.LIB.
list(APPEND CMAKE_EXTRA_LINK_EXTENSIONS .Lib .LIB)

foreach(_llvm_language C CXX)
  # CMake wraps the linker in `cmake -E vs_link_exe`, which runs rc, mt and at times link again, to
  # embed a manifest. The adapter takes manifests as inputs, and links once.
  foreach(_llvm_rule LINK_EXECUTABLE CREATE_SHARED_LIBRARY CREATE_SHARED_MODULE)
    set(_llvm_rule CMAKE_${_llvm_language}_${_llvm_rule})
    if(${_llvm_rule} MATCHES " -E vs_link_.* -- +(.*)")
      set(${_llvm_rule} "${CMAKE_MATCH_1} <MANIFESTS>")
    endif()
  endforeach()

  # Newer versions ask for a depfile, and Ninja then shows the source's name that cl prints.
  set(CMAKE_DEPFILE_FLAGS_${_llvm_language} /showIncludes)
  set(CMAKE_${_llvm_language}_DEPFILE_FORMAT msvc)
endforeach()
