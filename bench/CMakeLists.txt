# SPDX-License-Identifier: GPL-3.0-or-later
# Only bench/run builds these. The baselines alone are compiled for this very CPU.
find_library(OPENBLAS_LIBRARY openblas)
if(NOT OPENBLAS_LIBRARY)
    return()
endif()

add_executable(bench_kernels EXCLUDE_FROM_ALL kernels.cc)
target_link_libraries(bench_kernels PRIVATE
    movant_kernels gnuradio::gnuradio-analog ${OPENBLAS_LIBRARY} ${CMAKE_DL_LIBS})

# Each is a module of its own, so that no two builds of Eigen share a symbol.
function(movant_baseline name)
    add_library(baseline_${name} MODULE EXCLUDE_FROM_ALL baseline.cc)
    target_compile_options(baseline_${name} PRIVATE ${ARGN} -ffp-contract=fast -w)
    # The kernels' own targets. Highway 1.0 does not compile for the newest CPUs otherwise.
    target_compile_definitions(baseline_${name} PRIVATE
        $<TARGET_PROPERTY:movant_kernels,INTERFACE_COMPILE_DEFINITIONS>)
    target_link_libraries(baseline_${name} PRIVATE Eigen3::Eigen hwy::hwy)
    add_dependencies(bench_kernels baseline_${name})
endfunction()

movant_baseline(native -march=native)
if(CMAKE_SYSTEM_PROCESSOR MATCHES x86_64)
    movant_baseline(avx2 -march=haswell)
endif()
