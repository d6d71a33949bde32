cmake_minimum_required(VERSION 3.18...3.30)
project(seedsearch LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

option(SEEDSEARCH_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
set(SEEDSEARCH_ONLY "" CACHE STRING "The one instruction set to build, or nothing for all")
if(SEEDSEARCH_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

set(KERNELS ${CMAKE_CURRENT_SOURCE_DIR}/seedsearch/kernels)

# GCC would reorder the lanes' inner loops and spill registers, which costs a fifth of their speed.
set_source_files_properties(${KERNELS}/vector/lanes.cpp
  PROPERTIES COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-fno-tree-ter>)

# add_kernels(NAME FOLDER FLAGS...) compiles a folder into the module seedsearch.kernels._NAME.
# Each instruction set is a shared library of its own, so that the linker cannot put wide code
# into the baseline.
function(add_kernels name folder)
  if(SEEDSEARCH_ONLY AND NOT name MATCHES "^(portable|${SEEDSEARCH_ONLY})$")
    return()
  endif()
  file(GLOB sources CONFIGURE_DEPENDS ${KERNELS}/${folder}/*.cpp)
  nanobind_add_module(_${name} NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
  string(TOUPPER ${name} upper)
  target_compile_definitions(_${name} PRIVATE MODULE_NAME=_${name} SEEDSEARCH_${upper})
  target_include_directories(_${name} PRIVATE ${KERNELS})
  if(NOT CMAKE_CXX_COMPILER_LAUNCHER) # as one file it compiles sooner, but ccache would spare little
    set_target_properties(_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
  # Fused multiply-add would round differently from one machine to the next.
  target_compile_options(_${name} PRIVATE -Wall -Wextra -ffp-contract=off ${ARGN})
  install(TARGETS _${name} LIBRARY DESTINATION seedsearch/kernels)
endfunction()

set(processor ${CMAKE_SYSTEM_PROCESSOR})
if(CMAKE_OSX_ARCHITECTURES)
  set(processor ${CMAKE_OSX_ARCHITECTURES})
endif()
if(processor MATCHES "^(x86_64|AMD64|amd64)$")
  add_kernels(sse4 vector -msse4.1)
  add_kernels(avx2 vector -mavx2 -mbmi -mbmi2 -mpopcnt)
  add_kernels(avx512 vector -mavx512f -mavx512bw -mavx512vl -mavx512dq -mbmi -mbmi2 -mpopcnt)
elseif(processor MATCHES "^(aarch64|arm64)$")
  add_kernels(neon vector)
endif()
add_kernels(scalar vector)
add_kernels(portable portable)
if(TARGET nanobind-static) # as one file, it compiles in a third of the time
  set_target_properties(nanobind-static PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(nanobind-static PRIVATE -O1)
endif()

install(DIRECTORY configs DESTINATION seedsearch)
