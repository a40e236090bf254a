# A program is the library NAME_lib, made of its whole folder, and a thin main.cpp.
# Further arguments name sources that belong to the executable alone.
function(add_program name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  list(TRANSFORM ARGN PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
  list(REMOVE_ITEM sources ${ARGN})
  list(FILTER sources EXCLUDE REGEX "/petsc/[^/]*$")  # a module of its own
  add_library(${name}_lib STATIC ${sources})
  target_link_libraries(${name}_lib PUBLIC common)
  add_executable(${name} main.cpp ${ARGN})
  target_link_libraries(${name} PRIVATE ${name}_lib CLI11::CLI11)
  install(TARGETS ${name})
endfunction()
