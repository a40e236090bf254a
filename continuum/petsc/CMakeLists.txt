# MPI and PETSc take tenths of a second to load, so only a run under a launcher opens this module.
find_package(PkgConfig)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(PETSC IMPORTED_TARGET PETSc>=3.16)
endif()
find_package(MPI COMPONENTS C)
if(NOT PETSC_FOUND OR NOT MPI_C_FOUND)
  message(WARNING "PETSc or MPI was not found, so continuum will not run under mpirun. "
                  "Install libpetsc-real-dev, or say -DCONTINUUM_MPI=OFF.")
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(continuum_petsc MODULE ${sources})
set_target_properties(continuum_petsc PROPERTIES PREFIX "" INSTALL_RPATH_USE_LINK_PATH ON
                                                 LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${module_folder})
target_include_directories(continuum_petsc PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_definitions(continuum_petsc PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(continuum_petsc PRIVATE PkgConfig::PETSC MPI::MPI_C)
add_dependencies(continuum continuum_petsc)
install(TARGETS continuum_petsc LIBRARY DESTINATION ${module_folder})
