add_executable(three_masses three_masses.cpp)
target_link_libraries(three_masses PRIVATE continuum_lib)

find_package(benchmark QUIET)
if(benchmark_FOUND)
  add_executable(kernel_benchmark kernel_benchmark.cpp)
  target_link_libraries(kernel_benchmark PRIVATE continuum_lib benchmark::benchmark)
  target_compile_options(kernel_benchmark PRIVATE -O3 -ffp-contract=fast)
endif()
