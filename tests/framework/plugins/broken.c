/* Libraries that the loader must refuse, one for each macro. */
#include <lightflow/abi.h>

#if defined(BROKEN_FUTURE)
const lf_plugin* lightflow_plugin(void) {
    static const lf_plugin plugin = {.abi_version = LF_ABI_VERSION + 1};
    return &plugin;
}
#elif defined(BROKEN_UNRESOLVED)
const lf_plugin* function_of_a_missing_library(void);

const lf_plugin* lightflow_plugin(void) {
    return function_of_a_missing_library();
}
#endif
