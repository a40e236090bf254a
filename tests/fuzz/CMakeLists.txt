# libFuzzer targets, which tests/fuzz/run builds with Clang and the sanitizers.
foreach(reader namelist gmsh abaqus table)
  add_executable(fuzz_${reader} readers.cpp mutator.cpp)
  target_compile_definitions(fuzz_${reader} PRIVATE READER=${reader})
  target_link_libraries(fuzz_${reader} PRIVATE cinput_lib -fsanitize=fuzzer)
endforeach()
