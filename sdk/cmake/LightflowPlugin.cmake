# lightflow_add_plugin(TARGET [NAME name] [SOURCES] file... [LIBRARIES library...])
#
# Builds the plugin <name>.so, which exports its entry point and nothing else. NAME defaults to
# TARGET, and must be the name that the plugin gives itself.
function(lightflow_add_plugin target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "NAME" "SOURCES;LIBRARIES")
  if(NOT arg_NAME)
    set(arg_NAME ${target})
  endif()
  add_library(${target} MODULE ${arg_UNPARSED_ARGUMENTS} ${arg_SOURCES})
  target_link_libraries(${target} PRIVATE Lightflow::sdk ${arg_LIBRARIES})
  target_link_options(${target} PRIVATE
                      LINKER:--version-script=${CMAKE_CURRENT_FUNCTION_LIST_DIR}/plugin.map)
  set_target_properties(${target} PROPERTIES
                        PREFIX ""
                        OUTPUT_NAME ${arg_NAME}
                        C_VISIBILITY_PRESET hidden
                        CXX_VISIBILITY_PRESET hidden
                        VISIBILITY_INLINES_HIDDEN ON)
endfunction()
