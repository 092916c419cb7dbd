add_executable(floor EXCLUDE_FROM_ALL floor.cpp)
target_link_libraries(floor PRIVATE tvm)
set_target_properties(floor PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(gradients EXCLUDE_FROM_ALL gradients.cpp)
target_link_libraries(gradients PRIVATE tvm)
set_target_properties(gradients PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(lstm EXCLUDE_FROM_ALL lstm.cpp)
target_link_libraries(lstm PRIVATE tvm)
set_target_properties(lstm PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(pedal EXCLUDE_FROM_ALL pedal.cpp)
target_link_libraries(pedal PRIVATE tvm_player)
set_target_properties(pedal PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
