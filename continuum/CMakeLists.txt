find_package(xsimd REQUIRED)

add_program(continuum)
target_link_libraries(continuum_lib PUBLIC xsimd PRIVATE nlohmann_json::nlohmann_json)
target_compile_options(continuum_lib PRIVATE -O3 -ffp-contract=fast)
