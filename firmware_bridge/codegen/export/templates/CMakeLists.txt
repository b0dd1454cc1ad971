# In your own project: add_subdirectory(this/folder), then target_link_libraries(your_firmware ${p}).
cmake_minimum_required(VERSION 3.13)
project(${p} C)

add_library(${p} STATIC ${p}.c ${p}_network.c)
target_include_directories(${p} PUBLIC $${CMAKE_CURRENT_SOURCE_DIR})
target_compile_features(${p} PUBLIC c_std_99)

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  enable_testing()
  add_executable(selftest selftest.c)
  target_link_libraries(selftest ${p})
  add_test(NAME selftest COMMAND selftest)
endif()
