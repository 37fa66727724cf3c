# SPDX-License-Identifier: GPL-3.0-or-later
find_package(pybind11 REQUIRED CONFIG)

# The build tree holds an importable gnuradio/movant, with links to the sources.
set(package_dir ${PROJECT_BINARY_DIR}/site/gnuradio/movant)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
list(REMOVE_ITEM modules CMakeLists.txt bindings qa __pycache__)
file(MAKE_DIRECTORY ${package_dir})
# Tells mypy that GNU Radio's own modules are there, though they have no types.
file(WRITE ${package_dir}/../__init__.pyi
    "from typing import Any\ndef __getattr__(name: str) -> Any: ...\n")
foreach(module ${modules})
    set(source ${CMAKE_CURRENT_SOURCE_DIR}/${module})
    file(CREATE_LINK ${source} ${package_dir}/${module} SYMBOLIC)
    if(IS_DIRECTORY ${source})
        install(DIRECTORY ${module} DESTINATION ${GR_PYTHON_DIR}/gnuradio/movant
            PATTERN __pycache__ EXCLUDE)
    else()
        install(FILES ${module} DESTINATION ${GR_PYTHON_DIR}/gnuradio/movant)
    endif()
endforeach()

function(movant_extension name folder)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
    pybind11_add_module(${name} MODULE NO_EXTRAS ${sources})
    target_compile_options(${name} PRIVATE -O1)
    movant_unity(${name} ${sources})
    target_link_libraries(${name} PRIVATE gnuradio-movant movant_base ${ARGN})
    set_target_properties(${name} PROPERTIES
        LIBRARY_OUTPUT_DIRECTORY ${package_dir} INSTALL_RPATH "$ORIGIN/${library_from_package}")
    install(TARGETS ${name} DESTINATION ${GR_PYTHON_DIR}/gnuradio/movant)
endfunction()

movant_extension(movant_python bindings)
target_compile_definitions(movant_python PRIVATE MOVANT_VERSION="${PROJECT_VERSION}")
movant_extension(standin_python bindings/standin movant_standin movant_kernels)

if(ENABLE_TESTING)
    get_target_property(eigen_dir Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
    file(GLOB tests CONFIGURE_DEPENDS qa/*/qa_*.py)
    foreach(test ${tests})
        get_filename_component(name ${test} NAME_WE)
        # Its folder is its subject: tools/test -L stages
        cmake_path(GET test PARENT_PATH subject)
        cmake_path(GET subject FILENAME subject)
        add_test(NAME ${name} COMMAND ${PROJECT_BINARY_DIR}/in-tree python3 -B ${test})
        set_tests_properties(${name} PROPERTIES TIMEOUT 600 LABELS ${subject}
            ENVIRONMENT "MOVANT_EIGEN_DIR=${eigen_dir};PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/qa")
    endforeach()
    # The long tests start first, so that none of them ends the run on one core.
    set_tests_properties(qa_docs qa_examples qa_study qa_testbed PROPERTIES COST 100)
endif()
