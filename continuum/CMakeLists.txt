find_package(xsimd REQUIRED)

add_program(continuum)
target_link_libraries(continuum_lib PUBLIC xsimd PRIVATE nlohmann_json::nlohmann_json)
target_compile_options(continuum_lib PRIVATE -O3 -ffp-contract=fast)
# Only this program gains from the processor's own instructions, so only it is built again for a package.
# Eigen's alignment follows -march: keep Eigen's dynamic types out of common.
target_compile_options(continuum_lib PUBLIC -march=${CONTINUUM_ARCH})
