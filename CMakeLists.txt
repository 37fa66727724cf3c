# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.20)
project(gr-movant VERSION 0.3.0 LANGUAGES CXX C)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)

include(GNUInstallDirs)
find_package(Gnuradio 3.10.2 REQUIRED COMPONENTS blocks fft filter analog digital fec)
# Asking Eigen for version 3.4 would rule out version 5.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "gr-movant needs Eigen 3.4 or later, and found ${Eigen3_VERSION}.")
endif()
find_package(hwy QUIET)
if(NOT hwy_FOUND OR hwy_VERSION VERSION_LESS 1.0)
    message(FATAL_ERROR "gr-movant needs Highway 1.0 or later (libhwy-dev), and found none that "
        "new. Ubuntu 22.04's is too old: use Ubuntu 24.04, or install Highway from its source.")
endif()
find_package(TBB 2021 REQUIRED)
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)
set(yaml_library yaml-cpp::yaml-cpp)
if(NOT TARGET ${yaml_library})
    set(yaml_library yaml-cpp) # its name before 0.8
endif()
find_library(NLOPT_LIBRARY nlopt REQUIRED)

if(ENABLE_TESTING)
    enable_testing()
endif()

option(MOVANT_SANITIZE "Build with ASan, UBSan and libFuzzer; needs Clang" OFF)
if(MOVANT_SANITIZE)
    # Eigen's assertions stay on.
    set(CMAKE_CXX_FLAGS_RELEASE "-O1 -gline-tables-only")
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
    add_link_options(-fsanitize=address,undefined)
    add_compile_definitions(MOVANT_SANITIZE)
endif()
option(MOVANT_SANITIZE_THREADS "Build the library with ThreadSanitizer" OFF)

# Each room of the core, and each other layer, is compiled as one file. Eigen and the other large
# headers are then parsed and instantiated once for it, which halves the build.
function(movant_unity target)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
    foreach(source ${ARGN})
        cmake_path(RELATIVE_PATH source OUTPUT_VARIABLE name)
        string(REGEX REPLACE "^(core/)?([a-z]+)/.*" "\\2" room ${name})
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${room})
    endforeach()
endfunction()

include(cmake/install.cmake)
add_subdirectory(lib)
add_subdirectory(bench)
if(ENABLE_PYTHON)
    add_subdirectory(python/movant)
    add_subdirectory(apps)
endif()
