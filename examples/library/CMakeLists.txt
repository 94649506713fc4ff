# cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.20)
project(column C)
find_package(keel REQUIRED)
add_executable(column column.c)
target_link_libraries(column PRIVATE keel::keel m)
