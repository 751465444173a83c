# A site install of permaview and its ParaView plugin. docs/install.md lists the options.
cmake_minimum_required(VERSION 3.18)
project(permaview LANGUAGES NONE)

option(PERMAVIEW_FETCH "Let pip fetch the libraries; when OFF, those of Python3_EXECUTABLE are used" ON)
set(PERMAVIEW_EXTRAS "all" CACHE STRING "The extras that pip fetches")

# Nothing is compiled, so the programs are enough: ParaView's and MPI's development files are not needed.
find_program(ParaView_PVBATCH pvbatch HINTS ${ParaView_ROOT} ENV ParaView_ROOT PATH_SUFFIXES bin REQUIRED)
get_filename_component(paraview_bin "${ParaView_PVBATCH}" DIRECTORY)
execute_process(
  COMMAND "${paraview_bin}/pvpython" --no-mpi -c
          "import sys, paraview; print('%s;%d.%d' % (paraview.__version_full__, *sys.version_info[:2]))"
  OUTPUT_VARIABLE about OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE status)
if(NOT status EQUAL 0)
  message(FATAL_ERROR "${paraview_bin}/pvpython does not run; set ParaView_ROOT to a ParaView built with Python.")
endif()
list(GET about 0 paraview_version)
list(GET about 1 python_version)
message(STATUS "Found ParaView: ${ParaView_PVBATCH} (version ${paraview_version}, Python ${python_version})")

# ParaView loads numba from this install, and compiled modules fit one minor version of Python only.
find_package(Python3 ${python_version} EXACT REQUIRED COMPONENTS Interpreter)

find_program(MPIEXEC_EXECUTABLE NAMES mpiexec mpirun HINTS ${MPI_HOME} "${paraview_bin}/.." PATH_SUFFIXES bin lib REQUIRED)
set(MPIEXEC_NUMPROC_FLAG "-n" CACHE STRING "The launcher's flag for the number of ranks")
message(STATUS "Found MPI: ${MPIEXEC_EXECUTABLE}")

# The build fills this tree, CTest checks it, and the install copies it. It can be moved as a whole.
set(stage "${PROJECT_BINARY_DIR}/stage")
set(libraries "lib/permaview/site-packages")
file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/script/permaview" @ONLY CONTENT [=[#!/bin/sh
libraries=$(dirname "$(dirname "$(readlink -f "$0")")")/@libraries@
export PYTHONPATH="$libraries${PYTHONPATH:+:$PYTHONPATH}" PATH="@paraview_bin@:$PATH"
exec "@Python3_EXECUTABLE@" "$libraries/bin/permaview" "$@"
]=])
file(COPY "${PROJECT_BINARY_DIR}/script/permaview" DESTINATION "${stage}/bin"
     FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

# pip writes into the folder that it builds, so it is given a copy.
set(copy "${PROJECT_BINARY_DIR}/source")
set(sources pyproject.toml README.md LICENSE)
set(copy_sources COMMAND "${CMAKE_COMMAND}" -E make_directory "${copy}"
                 COMMAND "${CMAKE_COMMAND}" -E copy ${sources} "${copy}")
foreach(folder api cli filters formats plugin samples solver studies viewer)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS "${folder}/*.py")
  list(APPEND sources ${files})
  list(APPEND copy_sources COMMAND "${CMAKE_COMMAND}" -E copy_directory "${folder}" "${copy}/${folder}")
endforeach()

if(PERMAVIEW_FETCH)
  set(pip_install
      COMMAND "${Python3_EXECUTABLE}" -m venv "${PROJECT_BINARY_DIR}/pip"
      COMMAND "${PROJECT_BINARY_DIR}/pip/bin/python" -m pip install "${copy}[${PERMAVIEW_EXTRAS}]")
else()
  set(pip_install COMMAND "${Python3_EXECUTABLE}" -m pip install --no-deps --no-build-isolation --no-index "${copy}")
endif()

add_custom_command(
  OUTPUT "${stage}/${libraries}/bin/permaview"
  COMMAND "${CMAKE_COMMAND}" -E rm -rf "${copy}" "${stage}/lib"
  ${copy_sources}
  ${pip_install} --quiet --target "${stage}/${libraries}"
  DEPENDS ${sources}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  COMMENT "Installing permaview into ${stage}"
  VERBATIM)
add_custom_target(package_tree ALL DEPENDS "${stage}/${libraries}/bin/permaview")

install(DIRECTORY "${stage}/" DESTINATION . USE_SOURCE_PERMISSIONS)
install(DIRECTORY examples DESTINATION share/permaview PATTERN __pycache__ EXCLUDE)

enable_testing()
set(check "${stage}/bin/permaview" pvbatch "${PROJECT_SOURCE_DIR}/tests/install/duct_check.py")
add_test(NAME pvbatch_serial COMMAND ${check} 1)
add_test(NAME pvbatch_parallel COMMAND "${MPIEXEC_EXECUTABLE}" ${MPIEXEC_NUMPROC_FLAG} 2 ${MPIEXEC_PREFLAGS} ${check} 2)
set_tests_properties(pvbatch_serial pvbatch_parallel PROPERTIES TIMEOUT 600)
set_tests_properties(pvbatch_parallel PROPERTIES
  PROCESSORS 2 ENVIRONMENT "OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1")
