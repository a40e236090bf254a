find_path(XSIMD xsimd/xsimd.hpp REQUIRED)
find_library(CHOLMOD cholmod REQUIRED)
find_library(UMFPACK umfpack REQUIRED)
find_library(METIS metis REQUIRED)

add_program(continuum library_defaults.cpp)
target_include_directories(continuum_lib SYSTEM PUBLIC ${XSIMD})
target_link_libraries(continuum_lib PRIVATE nlohmann_json::nlohmann_json)
target_link_libraries(continuum_lib PRIVATE ${CHOLMOD} ${UMFPACK} ${METIS})
target_compile_options(continuum_lib PRIVATE -O3 -ffp-contract=fast)
# Only this program gains from the processor's own instructions, so only it is built again for a package.
# Eigen's alignment follows -march: keep Eigen's dynamic types out of common.
target_compile_options(continuum_lib PUBLIC -march=${CONTINUUM_ARCH})
