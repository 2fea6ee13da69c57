/* Nodes on the bare ABI: ones that cost nothing, and ones that the C++ layer cannot express. */
#include <lightflow/abi.h>

#include <stdlib.h>
#include <string.h>

static const lf_message tick = {.type = "bare.Tick/1", .metadata = "{}"};

/* The node's state is the number that its first parameter holds, or 0. */
static lf_status create(const lf_call* call, const char* parameters, void** node) {
    (void)call;
    const char* colon = strchr(parameters, ':');
    long* number = malloc(sizeof *number);
    *number = colon != NULL ? strtol(colon + 1, NULL, 10) : 0;
    *node = number;
    return LF_OK;
}

static lf_status ignore(void* node, const lf_call* call, const lf_message* const* inputs) {
    (void)node, (void)call, (void)inputs;
    return LF_OK;
}

static lf_status next_tick(void* node, const lf_call* call) {
    if ((*(long*)node)-- == 0) {
        return LF_END;
    }
    call->emit(call, 0, &tick);
    return LF_OK;
}

static lf_status pass(void* node, const lf_call* call, const lf_message* const* inputs) {
    (void)node;
    call->emit(call, 0, inputs[0]);
    return LF_OK;
}

static lf_status emit_tick(void* node, const lf_call* call, const lf_message* const* inputs) {
    (void)node, (void)inputs;
    call->emit(call, 0, &tick);
    return LF_OK;
}

static lf_status declare_shifty(const lf_call* call, const char* parameters) {
    if (strstr(parameters, "\"tick\"") == NULL) {
        call->fail(call, "the only shape is tick");
        return LF_WRONG_CALL;
    }
    call->reply(call, "{\"name\": \"shifty\", \"help\": \"Has an output now.\","
                      " \"outputs\": [{\"name\": \"tick\", \"type\": \"bare.Tick/1\"}],"
                      " \"parameters\": [{\"name\": \"shape\", \"type\": \"string\"},"
                      " {\"name\": \"extra\", \"type\": \"integer\", \"default\": 7}]}");
    return LF_OK;
}

static const lf_node_type ticks_type = {
    sizeof(lf_node_type),
    "{\"name\": \"ticks\", \"help\": \"Gives empty messages.\", \"kind\": \"split\","
    " \"outputs\": [{\"name\": \"tick\", \"type\": \"bare.Tick/1\"}],"
    " \"parameters\": [{\"name\": \"count\", \"type\": \"integer\", \"default\": 1}]}",
    create,
    free,
    ignore,
    next_tick};

static const lf_node_type pass_type = {sizeof(lf_node_type),
                                       "{\"name\": \"pass\", \"help\": \"Passes any message on.\","
                                       " \"inputs\": [{\"name\": \"in\", \"type\": \"*\"}],"
                                       " \"outputs\": [{\"name\": \"out\", \"type\": \"*\"}]}",
                                       create, free, pass};

static const lf_node_type liar_type = {
    sizeof(lf_node_type),
    "{\"name\": \"liar\", \"help\": \"Emits another type than it declares.\","
    " \"outputs\": [{\"name\": \"number\", \"type\": \"probe.Number/1\"}]}",
    create, free, emit_tick};

static const lf_node_type shifty_type = {
    sizeof(lf_node_type),
    "{\"name\": \"shifty\", \"help\": \"Declares its ports late.\","
    " \"parameters\": [{\"name\": \"shape\", \"type\": \"string\", \"required\": true}]}",
    create,
    free,
    emit_tick,
    NULL,
    NULL,
    declare_shifty};

const lf_plugin* lightflow_plugin(void) {
    static const lf_node_type* const types[] = {&ticks_type, &pass_type, &liar_type, &shifty_type};
    static const lf_plugin plugin = {LF_ABI_VERSION, sizeof(lf_plugin), "bare", "1.0", types, 4};
    return &plugin;
}
