find_package(VTK 9 REQUIRED COMPONENTS CommonCore CommonDataModel FiltersCore IOCore IOXML)
find_package(PkgConfig REQUIRED)
pkg_check_modules(DRAWING REQUIRED IMPORTED_TARGET cairo libdeflate)

add_program(cplot)
target_link_libraries(cplot_lib PRIVATE ${VTK_LIBRARIES} PkgConfig::DRAWING nlohmann_json::nlohmann_json)
