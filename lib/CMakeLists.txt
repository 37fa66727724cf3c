# SPDX-License-Identifier: GPL-3.0-or-later
# Each layer is a target with its own libraries. qa_layers.py keeps includes from pointing up.
add_library(movant_base INTERFACE)
target_include_directories(movant_base INTERFACE . ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(movant_base INTERFACE Eigen3::Eigen)

function(movant_layer name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cc)
    list(FILTER sources EXCLUDE REGEX "/qa_[^/]*$")
    add_library(movant_${name} OBJECT ${sources})
    target_link_libraries(movant_${name} PUBLIC movant_base ${ARGN})
    target_compile_options(movant_${name} PRIVATE ${thread_checks})
    movant_unity(movant_${name} ${sources})
endfunction()

movant_layer(kernels hwy::hwy)
# Each kernel includes itself, once for each instruction set.
set_target_properties(movant_kernels PROPERTIES UNITY_BUILD OFF)
# The kernels share nothing between threads, and take long to compile.
if(MOVANT_SANITIZE_THREADS)
    set(thread_checks -fsanitize=thread -O1 -g1 -Wno-tsan) # it cannot see Boost.Asio's fences
    add_link_options(-fsanitize=thread)
    set_source_files_properties(core/base/thread_pool.cc PROPERTIES
        COMPILE_OPTIONS -fno-sanitize=thread COMPILE_DEFINITIONS MOVANT_SANITIZE_THREADS)
endif()
movant_layer(core ${NLOPT_LIBRARY} TBB::tbb)
movant_layer(io ${yaml_library} Boost::boost)
movant_layer(hardware Boost::boost Threads::Threads)
movant_layer(dsp gnuradio::gnuradio-fec gnuradio::gnuradio-fft Volk::volk ZLIB::ZLIB)
movant_layer(blocks gnuradio::gnuradio-runtime gnuradio::gnuradio-fft Volk::volk)
# No stream or solve waits for these. -O3 would lengthen the build, and read large files 15% faster.
target_compile_options(movant_io PRIVATE -O1)
target_compile_options(movant_hardware PRIVATE -O1)
set(layers movant_kernels movant_core movant_io movant_hardware movant_dsp movant_blocks)
if(ENABLE_PYTHON)
    find_package(UHD REQUIRED)
    movant_layer(standin UHD::UHD)
    include(CheckCXXSourceCompiles)
    set(CMAKE_REQUIRED_LIBRARIES UHD::UHD)
    check_cxx_source_compiles("#include <uhd/stream.hpp>
        int main() { return sizeof(&uhd::rx_streamer::post_input_action); }" UHD_HAS_ACTIONS)
    if(UHD_HAS_ACTIONS)
        target_compile_definitions(movant_standin PRIVATE MOVANT_UHD_HAS_ACTIONS)
    endif()
endif()

# The kernels keep vectors in arrays, which ARM's scalable vectors do not allow. The other
# targets here add nothing that the kernels use, and each takes long to compile.
set(left_out "HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_SSSE3|HWY_AVX3_DL")
if(hwy_VERSION VERSION_GREATER_EQUAL 1.1)
    string(APPEND left_out "|HWY_AVX3_ZEN4|HWY_AVX3_SPR")
endif()
target_compile_definitions(movant_kernels PUBLIC "HWY_DISABLED_TARGETS=(${left_out})")
# Each output must round the same way wherever its sample falls in a call.
target_compile_options(movant_kernels PRIVATE -ffp-contract=off)
if(CMAKE_SYSTEM_PROCESSOR MATCHES x86_64)
    # Lets a prefetch claim a line for writing. A CPU that lacks this skips it.
    target_compile_options(movant_kernels PRIVATE -mprfchw)
endif()

add_library(gnuradio-movant SHARED)
target_link_libraries(gnuradio-movant
    PUBLIC gnuradio::gnuradio-runtime Eigen3::Eigen
    PRIVATE ${layers})
target_include_directories(gnuradio-movant PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(gnuradio-movant PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION})
target_compile_features(gnuradio-movant PUBLIC cxx_std_17)
install(TARGETS gnuradio-movant EXPORT movant LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})

# Not GR_ADD_TEST, which would switch VOLK's SIMD kernels off.
function(movant_layer_test name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/qa_*.cc)
    add_executable(qa_${name} qa/qa_main.cc ${sources})
    target_compile_options(qa_${name} PRIVATE -O1)
    target_link_libraries(qa_${name} PRIVATE ${ARGN} Boost::unit_test_framework)
    set_target_properties(qa_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    set_source_files_properties(qa/qa_main.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    add_test(NAME qa_${name} COMMAND qa_${name})
    set_tests_properties(qa_${name} PROPERTIES TIMEOUT 300 LABELS lib)
endfunction()

if(ENABLE_TESTING)
    movant_layer_test(kernels movant_kernels)
    movant_layer_test(core movant_kernels movant_core)
    movant_layer_test(io movant_kernels movant_core movant_io)
    movant_layer_test(hardware movant_kernels movant_core movant_io movant_hardware)
    movant_layer_test(dsp movant_kernels movant_core movant_dsp)
    movant_layer_test(blocks movant_base gnuradio-movant gnuradio::gnuradio-blocks)

    # Built only under the sanitizers, but always known to the linter, as is the C++ example.
    add_executable(fuzz_parsers EXCLUDE_FROM_ALL fuzz/parsers.cc fuzz/rays.cc fuzz/scan.cc)
    target_link_libraries(fuzz_parsers PRIVATE movant_kernels movant_core movant_io movant_hardware)
    add_executable(place_antennas EXCLUDE_FROM_ALL ../examples/cpp/place_antennas.cc)
    target_link_libraries(place_antennas PRIVATE gnuradio-movant)
    if(MOVANT_SANITIZE)
        target_compile_options(movant_io PRIVATE -fsanitize=fuzzer-no-link)
        target_compile_options(movant_hardware PRIVATE -fsanitize=fuzzer-no-link)
        # These triple the kernels' compile time, and ASan watches the same pointers.
        target_compile_options(movant_kernels PRIVATE
            -fno-sanitize=pointer-overflow,alignment,null,object-size)
        # With all of Highway forced inline, this one file would take minutes.
        set_source_files_properties(kernels/multiply.cc PROPERTIES
            COMPILE_DEFINITIONS always_inline=unused)
        # Their tests are short, and optimising takes far longer than it saves.
        target_compile_options(movant_dsp PRIVATE -O0)
        target_compile_options(movant_blocks PRIVATE -O0)
        target_link_options(fuzz_parsers PRIVATE -fsanitize=fuzzer)
        set_target_properties(fuzz_parsers PROPERTIES EXCLUDE_FROM_ALL FALSE)
    endif()
endif()
