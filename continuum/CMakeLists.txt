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

# The program finds the module from its own place, in the build tree and when installed.
set(module_folder lib/continuum)
set_source_files_properties(core/launch.cpp PROPERTIES
                            COMPILE_DEFINITIONS CONTINUUM_PETSC_MODULE="../${module_folder}/continuum_petsc.so")
target_link_libraries(continuum_lib PRIVATE ${CMAKE_DL_LIBS})
if(CONTINUUM_MPI)
  add_subdirectory(petsc)
endif()
