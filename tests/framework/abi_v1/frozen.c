/* A plugin that uses every function of version 1 of the ABI, built against the copy of its header
 * in this folder. Every later host must run it unchanged. */
#include <lightflow/abi.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const uint16_t counts[2][2] = {{1, 2}, {30, 40}};

/* The second column, from the bottom up. */
static const lf_array column = {.name = "values",
                                .data = &counts[1][1],
                                .element = LF_UINT16,
                                .rank = 2,
                                .shape = {2, 1},
                                .strides = {-4, 2}};

static _Atomic int references;
static void retain(lf_owner* self) {
    (void)self, ++references;
}
static void release(lf_owner* self) {
    (void)self, --references;
}
static lf_owner owner = {retain, release};
static const lf_message image = {"lightflow.PixelMap/1", "{\"unit\": \"ps\"}", &column, 1, &owner};

static lf_status create(const lf_call* call, const char* parameters, void** node) {
    if (strstr(parameters, "true") != NULL) {
        call->fail(call, "asked to refuse");
        return LF_WRONG_CALL;
    }
    *node = calloc(1, sizeof(int));
    return LF_OK;
}

static void destroy(void* node) {
    if (references != 0) {
        abort();
    }
    free(node);
}

static lf_status start(void* node, const lf_call* call, const lf_message* const* inputs) {
    (void)node, (void)inputs;
    call->input_file(call, "notes.txt");
    call->progress(call, 0.5);
    call->log(call, LF_LOG_WARNING, "starting");
    return call->cancelled(call) != 0 ? LF_FAILED : LF_OK;
}

static lf_status next(void* node, const lf_call* call) {
    const int index = (*(int*)node)++;
    if (index == 2) {
        return LF_END;
    }
    call->name_item(call, index == 0 ? "first" : "second");
    call->emit(call, 0, &image);
    return LF_OK;
}

static lf_status add(void* node, const lf_call* call, const lf_message* const* inputs) {
    (void)call;
    const lf_array* array = inputs[0]->arrays;
    for (int64_t row = 0; inputs[0]->array_count > 0 && row < array->shape[0]; ++row) {
        *(int*)node += *(const uint16_t*)((const char*)array->data + row * array->strides[0]);
    }
    return LF_OK;
}

static lf_status finish(void* node, const lf_call* call) {
    const char* path = call->output_file(call, "record.json");
    FILE* file = path != NULL ? fopen(path, "w") : NULL;
    if (file == NULL) {
        return LF_FAILED;
    }
    fputs(call->run_record(call), file);
    call->metric(call, "sum", *(int*)node);
    call->log(call, LF_LOG_RESULT, "summed");
    return fclose(file) == 0 ? LF_OK : LF_FAILED;
}

static lf_status declare(const lf_call* call, const char* parameters) {
    (void)parameters;
    call->reply(call, "{\"name\": \"sum\", \"help\": \"Adds.\", \"kind\": \"gather\","
                      " \"inputs\": [{\"name\": \"map\", \"type\": \"lightflow.PixelMap/1\"}]}");
    return LF_OK;
}

static const lf_node_type images = {
    sizeof(lf_node_type),
    "{\"name\": \"images\", \"help\": \"Gives two images.\", \"kind\": \"split\","
    " \"outputs\": [{\"name\": \"map\", \"type\": \"lightflow.PixelMap/1\"}],"
    " \"parameters\": [{\"name\": \"refuse\", \"type\": \"boolean\", \"default\": false}]}",
    create,
    destroy,
    start,
    next};

static const lf_node_type sum = {sizeof(lf_node_type),
                                 "{\"name\": \"sum\", \"help\": \"Adds.\"}",
                                 create,
                                 destroy,
                                 add,
                                 NULL,
                                 finish,
                                 declare};

const lf_plugin* lightflow_plugin(void) {
    static const lf_node_type* const types[] = {&images, &sum};
    static const lf_plugin plugin = {LF_ABI_VERSION, sizeof(lf_plugin), "frozen", "1", types, 2};
    return &plugin;
}
