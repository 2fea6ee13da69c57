/* Pins version 1 of the ABI on 64-bit machines. This is compiled against the SDK's header and
 * against lightflow/abi.h in this folder, a copy of the header as released. Never edit either file
 * to make a build pass: plugins in use depend on these numbers. */
#include <lightflow/abi.h>

#define PIN(condition) _Static_assert(sizeof(void*) != 8 || (condition), #condition)
#define FIELD(type, name, offset, bytes)                                                           \
    PIN(offsetof(type, name) == (offset) && sizeof(((type*)0)->name) == (bytes))

/* NOLINTBEGIN(bugprone-sizeof-expression, misc-redundant-expression) */
PIN(LF_ABI_VERSION == 1 && LF_MAX_RANK == 8);
PIN(LF_UINT8 == 1 && LF_UINT16 == 2 && LF_UINT32 == 3 && LF_UINT64 == 4 && LF_INT8 == 5);
PIN(LF_INT16 == 6 && LF_INT32 == 7 && LF_INT64 == 8 && LF_FLOAT32 == 9 && LF_FLOAT64 == 10);
PIN(LF_OK == 0 && LF_END == 1 && LF_FAILED == 2 && LF_WRONG_CALL == 3);
PIN(LF_LOG_RESULT == 0 && LF_LOG_WARNING == 1 && LF_LOG_INFO == 2);
PIN(sizeof(lf_status) == 4 && sizeof(lf_log_level) == 4);

/* Those without a `size` field may not even grow. */
PIN(sizeof(lf_owner) == 16 && sizeof(lf_array) == 160 && sizeof(lf_message) == 40);

FIELD(lf_owner, retain, 0, 8);
FIELD(lf_owner, release, 8, 8);

FIELD(lf_array, name, 0, 8);
FIELD(lf_array, data, 8, 8);
FIELD(lf_array, element, 16, 4);
FIELD(lf_array, rank, 20, 4);
FIELD(lf_array, shape, 24, 64);
FIELD(lf_array, strides, 88, 64);
FIELD(lf_array, owner, 152, 8);

FIELD(lf_message, type, 0, 8);
FIELD(lf_message, metadata, 8, 8);
FIELD(lf_message, arrays, 16, 8);
FIELD(lf_message, array_count, 24, 8);
FIELD(lf_message, owner, 32, 8);

FIELD(lf_call, size, 0, 8);
FIELD(lf_call, host, 8, 8);
FIELD(lf_call, emit, 16, 8);
FIELD(lf_call, fail, 24, 8);
FIELD(lf_call, log, 32, 8);
FIELD(lf_call, progress, 40, 8);
FIELD(lf_call, cancelled, 48, 8);
FIELD(lf_call, name_item, 56, 8);
FIELD(lf_call, output_file, 64, 8);
FIELD(lf_call, input_file, 72, 8);
FIELD(lf_call, metric, 80, 8);
FIELD(lf_call, run_record, 88, 8);
FIELD(lf_call, reply, 96, 8);

FIELD(lf_node_type, size, 0, 8);
FIELD(lf_node_type, declaration, 8, 8);
FIELD(lf_node_type, create, 16, 8);
FIELD(lf_node_type, destroy, 24, 8);
FIELD(lf_node_type, process, 32, 8);
FIELD(lf_node_type, next, 40, 8);
FIELD(lf_node_type, finish, 48, 8);
FIELD(lf_node_type, declare, 56, 8);

FIELD(lf_plugin, abi_version, 0, 4);
FIELD(lf_plugin, size, 8, 8);
FIELD(lf_plugin, name, 16, 8);
FIELD(lf_plugin, version, 24, 8);
FIELD(lf_plugin, node_types, 32, 8);
FIELD(lf_plugin, node_type_count, 40, 8);
/* NOLINTEND(bugprone-sizeof-expression, misc-redundant-expression) */
