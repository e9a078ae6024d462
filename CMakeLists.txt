cmake_minimum_required(VERSION 3.21)
project(gmm_smpc_ros)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES std_msgs)
include(cmake/ros_wheels_fixups.cmake)
drop_missing_include_dirs()

# rosidl has installed a Python package of this name. Our code goes beside the generated code, and
# after it, so that our __init__.py replaces the empty one.
set(python_package ${PYTHON_INSTALL_DIR}/${PROJECT_NAME})
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${python_package}
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE PATTERN "*.so" EXCLUDE
  PATTERN "msg" EXCLUDE)
# Bags are written and read from the definitions, without ROS.
install(FILES ${messages} DESTINATION ${python_package}/msg)

# One executable for each entry of NODES in nodes/graph.py.
set(graph ${PROJECT_SOURCE_DIR}/${PROJECT_NAME}/nodes/graph.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${graph})
file(STRINGS ${graph} entries REGEX "^    \"[a-z_]+\": \"[a-z_.]+:[A-Za-z]+\",$")
foreach(entry IN LISTS entries)
  string(REGEX MATCH "[a-z_]+" node "${entry}")
  configure_file(cmake/node.py.in nodes/${node} @ONLY)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/nodes/${node} DESTINATION lib/${PROJECT_NAME})
endforeach()
install(PROGRAMS cmake/gmm-smpc DESTINATION bin)

install(DIRECTORY launch config rviz DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE)
# The launch files fall back on this interpreter where no environment is active.
file(WRITE ${PROJECT_BINARY_DIR}/built_with "${Python3_EXECUTABLE}\n")
install(FILES ${PROJECT_BINARY_DIR}/built_with DESTINATION share/${PROJECT_NAME})

ament_export_dependencies(rosidl_default_runtime)
ament_package()
