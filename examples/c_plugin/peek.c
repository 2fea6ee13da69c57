/* A plugin on the bare ABI, as any language that can export a C function may write one. */
#include <lightflow/abi.h>

#include <stdio.h>

static lf_status create(const lf_call* call, const char* parameters, void** node) {
    (void)call, (void)parameters;
    *node = NULL; /* It has no state, and so needs no `destroy`. */
    return LF_OK;
}

static lf_status process(void* node, const lf_call* call, const lf_message* const* inputs) {
    (void)node;
    const lf_message* message = inputs[0];
    for (size_t i = 0; i < message->array_count; ++i) {
        const lf_array* array = &message->arrays[i];
        long long values = 1;
        for (uint32_t axis = 0; axis < array->rank; ++axis) {
            values *= array->shape[axis];
        }
        char line[256];
        /* NOLINTNEXTLINE(clang-analyzer-security.*): it asks for Annex K, which glibc lacks. */
        snprintf(line, sizeof line, "%s %s: %lld values", message->type, array->name, values);
        call->log(call, LF_LOG_RESULT, line);
    }
    call->emit(call, 0, message);
    return LF_OK;
}

static const lf_node_type sizes = {
    .size = sizeof(lf_node_type),
    .declaration = "{\"name\": \"sizes\","
                   " \"help\": \"Prints the sizes of a message's arrays, and passes it on.\","
                   " \"inputs\": [{\"name\": \"in\", \"type\": \"*\"}],"
                   " \"outputs\": [{\"name\": \"out\", \"type\": \"*\"}]}",
    .create = create,
    .process = process};

const lf_plugin* lightflow_plugin(void) {
    static const lf_node_type* const types[] = {&sizes};
    static const lf_plugin plugin = {LF_ABI_VERSION, sizeof(lf_plugin), "peek", "1.0", types, 1};
    return &plugin;
}
