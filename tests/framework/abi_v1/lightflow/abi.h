/* The Lightflow plugin ABI. This header is its specification.
 *
 * Text is UTF-8 and ends in NUL; paths are the file system's own bytes. A pointer passed to a
 * function is borrowed until the function returns, unless its comment says otherwise. No exception
 * and no longjmp may cross a function declared here.
 *
 * Within one version, structs that begin with `size` may gain fields at their end. Read a later
 * field only if `size` covers it. Nothing else changes.
 */
#ifndef LIGHTFLOW_ABI_H
#define LIGHTFLOW_ABI_H

/* NOLINTBEGIN(modernize-*, readability-identifier-naming): this header is C. */
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define LF_ABI_VERSION 1u
#define LF_MAX_RANK 8
#define LF_EXPORT __attribute__((visibility("default")))

/* ---- Messages ------------------------------------------------------------------------------- */

/* Keeps memory alive. Both functions may be called from any thread. */
typedef struct lf_owner {
    void (*retain)(struct lf_owner* self);
    void (*release)(struct lf_owner* self);
} lf_owner;

/* Element types, in the machine's byte order. */
typedef uint32_t lf_element;
enum {
    LF_UINT8 = 1,
    LF_UINT16 = 2,
    LF_UINT32 = 3,
    LF_UINT64 = 4,
    LF_INT8 = 5,
    LF_INT16 = 6,
    LF_INT32 = 7,
    LF_INT64 = 8,
    LF_FLOAT32 = 9,
    LF_FLOAT64 = 10
};

typedef struct lf_array {
    const char* name;
    const void* data; /* The element whose indices are all 0, aligned for its type. */
    lf_element element;
    uint32_t rank;
    int64_t shape[LF_MAX_RANK];
    int64_t strides[LF_MAX_RANK]; /* In bytes; may be negative. */
    lf_owner* owner;              /* Retain it to keep `data` after the message. NULL if static. */
} lf_array;

/* Immutable once emitted. */
typedef struct lf_message {
    const char* type;     /* A name and a version: "lightflow.ArrivalMap/1". */
    const char* metadata; /* A JSON object. */
    const lf_array* arrays;
    size_t array_count;
    lf_owner* owner; /* Keeps this struct and all that it points to alive. NULL if static. */
} lf_message;

/* ---- What the host offers ------------------------------------------------------------------- */

typedef int32_t lf_status;
enum {
    LF_OK = 0,
    LF_END = 1,       /* From `next` only: the stream has no more items. */
    LF_FAILED = 2,    /* The run failed; `fail` gave the reason. Exit status 1. */
    LF_WRONG_CALL = 3 /* The user must change a parameter; `fail` said which. Exit status 2. */
};

typedef uint32_t lf_log_level;
enum {
    LF_LOG_RESULT = 0, /* What the user ran the graph to see; goes to standard output. */
    LF_LOG_WARNING = 1,
    LF_LOG_INFO = 2
};

/* One call from the host into a node. It is valid until that call returns, and so is any text that
 * its functions return. `log`, `progress` and `cancelled` may be called from any thread; the others
 * from the calling thread only. `declare` and `create` may use only `fail`, `log` and `reply`. */
typedef struct lf_call lf_call;
struct lf_call {
    size_t size;
    void* host; /* The host's own. */

    /* Sends a message from an output port, at most once a port and call. The host retains it. A
     * port that gets none carries "nothing" for this item. */
    void (*emit)(const lf_call* call, uint32_t port, const lf_message* message);

    /* Gives the reason for the LF_FAILED or LF_WRONG_CALL that the node is about to return. */
    void (*fail)(const lf_call* call, const char* reason);

    void (*log)(const lf_call* call, lf_log_level level, const char* text);
    void (*progress)(const lf_call* call, double fraction);

    /* Non-zero once the run is stopping. The host then discards whatever the call makes. */
    int32_t (*cancelled)(const lf_call* call);

    /* From `next` only: names the item being emitted. Files written for a named item go into a
     * folder of that name inside the output folder. */
    void (*name_item)(const lf_call* call, const char* name);

    /* Returns a temporary path at which to write the output file `name`, which is relative to the
     * item's output folder and may hold sub-folders. The path has the same extension. The host
     * moves the file into place once every node has finished the item, and removes it otherwise.
     * A gathering node may keep the file open until `finish` returns. On NULL the host has already
     * recorded the reason: return LF_FAILED. */
    const char* (*output_file)(const lf_call* call, const char* name);

    /* Records a file that the node reads, so that run.json lists it and no output replaces it. The
     * host does this itself for the values of `path` parameters. */
    void (*input_file)(const lf_call* call, const char* path);

    /* Records a figure for this item in run.json, where sweeps collect it. */
    void (*metric)(const lf_call* call, const char* name, double value);

    /* The text of run.json as it stands now. */
    const char* (*run_record)(const lf_call* call);

    /* From `declare` only: gives the declaration. */
    void (*reply)(const lf_call* call, const char* declaration);
};

/* ---- What a plugin offers ------------------------------------------------------------------- */

/* A declaration is a JSON object. Only "name" and "help" are needed.
 *
 *   "name"        "threshold"; graphs call the type "<plugin>.threshold"
 *   "help"        what the node does; the first sentence serves as its summary
 *   "kind"        "map" (default), "split" or "gather"; see lf_node_type
 *   "concurrent"  true if `process` may run for several items at once (maps only); otherwise calls
 *                 never overlap and items come in order
 *   "blocking"    true if calls wait on the outside world, and so need a thread of their own
 *   "inputs"      [{"name", "type", "optional"}]; the type "*" stands for any message
 *   "outputs"     [{"name", "type"}]
 *   "parameters"  [{"name", "type", "help", "unit", "default", "required", "minimum", "maximum",
 *                 "choices"}]
 *
 * A parameter's type is "boolean", "integer", "number", "string", "path" (a file or folder to read,
 * which the host makes absolute) or "json" (any value). The limits are inclusive. One that is not
 * required and has no default is null until set. */
typedef struct lf_node_type {
    size_t size;
    const char* declaration;

    /* Makes a node from a JSON object that holds every declared parameter, already checked against
     * the declaration. Checking a graph calls this too, so it must be quick and change nothing. */
    lf_status (*create)(const lf_call* call, const char* parameters, void** node);
    void (*destroy)(void* node);

    /* Takes one item: a message for each input port, NULL where an optional one has nothing. An
     * item with nothing on a required port skips the node. Retain a message to keep it.
     *
     *   map     emits the item's results; emitting nothing makes it a filter
     *   split   emits nothing, and starts the stream that `next` gives
     *   gather  emits nothing, and adds the item to the group that `finish` closes
     *
     * A node without connected inputs is called once a run. Such a split is a source. */
    lf_status (*process)(void* node, const lf_call* call, const lf_message* const* inputs);

    /* Splits only: emits the next item, or returns LF_END. Called when there is room downstream. */
    lf_status (*next)(void* node, const lf_call* call);

    /* Gathers only: the stream that fed the node has ended, so emit the result and start afresh.
     * Called once a stream, even if no item of it reached the node. */
    lf_status (*finish)(void* node, const lf_call* call);

    /* May be NULL. For a node whose ports and further parameters depend on the parameters in
     * `declaration`: gets those, and gives the full declaration to `reply`. */
    lf_status (*declare)(const lf_call* call, const char* parameters);
} lf_node_type;

typedef struct lf_plugin {
    uint32_t abi_version; /* LF_ABI_VERSION. The first field in every version. */
    size_t size;
    const char* name; /* The library's file is "<name>.so". */
    const char* version;
    const lf_node_type* const* node_types;
    size_t node_type_count;
} lf_plugin;

/* The one symbol that a plugin exports. The result lives as long as the process, since a library is
 * never unloaded. */
LF_EXPORT const lf_plugin* lightflow_plugin(void);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*, readability-identifier-naming) */

#endif
