/* Nodes that crash or break the ABI's rules, each in one way. */
#include <lightflow/abi.h>

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>

static lf_status create(const lf_call* call, const char* parameters, void** node) {
    (void)call, (void)parameters;
    *node = NULL;
    return LF_OK;
}

static lf_status abort_in_create(const lf_call* call, const char* parameters, void** node) {
    (void)call, (void)parameters, (void)node;
    abort();
}

static void* crash(void* unused) {
    raise(SIGSEGV);
    return unused;
}

static void crash_in_destroy(void* node) {
    crash(node);
}

static int descend(long depth) {
    volatile char frame[1024] = {1};
    return depth == 0 ? 0 : descend(depth - 1) + frame[0];
}

#define PROCESS(name, statements)                                                                  \
    static lf_status name(void* node, const lf_call* call, const lf_message* const* inputs) {      \
        (void)node, (void)call, (void)inputs;                                                      \
        statements;                                                                                \
        return LF_OK;                                                                              \
    }

static pthread_t helper;

PROCESS(idle, (void)0)
PROCESS(segfault, crash(NULL))
PROCESS(overflow, volatile int result = descend(1L << 30); (void)result)
PROCESS(threaded, pthread_create(&helper, NULL, crash, NULL); pthread_join(helper, NULL))
PROCESS(quit, exit(0))
PROCESS(mute, return LF_FAILED)
PROCESS(stray, call->emit(call, 3, inputs[0]))

#define TYPE(name, more, ...)                                                                      \
    &(const lf_node_type) {                                                                        \
        sizeof(lf_node_type),                                                                      \
            "{\"name\": \"" name "\", \"help\": \"Is faulty.\"," more                              \
            " \"inputs\": [{\"name\": \"in\", \"type\": \"*\", \"optional\": true}]}",             \
            __VA_ARGS__                                                                            \
    }

static const lf_node_type* const types[] = {
    TYPE("segfault", "", create, NULL, segfault),
    TYPE("overflow", "", create, NULL, overflow),
    TYPE("threaded", "", create, NULL, threaded),
    TYPE("quit", "", create, NULL, quit),
    TYPE("creation", "", abort_in_create, NULL, idle),
    TYPE("destruction", "", create, crash_in_destroy, idle),
    TYPE("mute", "", create, NULL, mute),
    TYPE("stray", "", create, NULL, stray),
    TYPE("unfinished", "\"kind\": \"gather\",", create, NULL, idle),
    TYPE("unversioned", "\"outputs\": [{\"name\": \"out\", \"type\": \"Thing\"}],", create, NULL,
         idle),
    TYPE("default",
         "\"parameters\": [{\"name\": \"n\", \"type\": \"integer\","
         " \"default\": 0, \"minimum\": 1}],",
         create, NULL, idle),
    TYPE("sound", "", create, NULL, idle)};

const lf_plugin* lightflow_plugin(void) {
    static const lf_plugin plugin = {LF_ABI_VERSION, sizeof(lf_plugin), "faulty", "1", types, 12};
#ifdef FAULTY_LOAD
    crash(NULL);
#endif
    return &plugin;
}
