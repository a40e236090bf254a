find_library(MUPARSER muparser REQUIRED)
find_library(XXHASH xxhash REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(common STATIC ${sources})
target_include_directories(common PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(common PUBLIC CONTINUUM_VERSION="${PROJECT_VERSION}" EIGEN_DONT_PARALLELIZE)
target_link_libraries(common PUBLIC fmt::fmt Eigen3::Eigen OpenMP::OpenMP_CXX PRIVATE HDF5::HDF5 ${MUPARSER} ${XXHASH})
