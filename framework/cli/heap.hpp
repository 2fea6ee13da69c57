#pragma once

namespace lightflow::cli {

/// Makes the heap keep what is freed, and asks for huge pages under it. Otherwise a quarter of a
/// short run goes into page faults. Call it before any thread starts. It is the program's choice,
/// so the library does not make it for a program that embeds the runtime.
void prepare_heap();

} // namespace lightflow::cli
