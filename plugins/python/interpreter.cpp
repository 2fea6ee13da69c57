#include "interpreter.hpp"

#include "library_path.hpp"

#include <Python.h>

#include <stdexcept>
#include <string>

namespace lf::python {
namespace {

/// Extension modules such as NumPy's do not link libpython, and expect its symbols to be global.
void expose_python_symbols() {
    const auto library = library_of(reinterpret_cast<const void*>(&Py_IsInitialized));
    ::dlopen(library.c_str(), RTLD_NOW | RTLD_GLOBAL | RTLD_NOLOAD);
}

/// The locale and the signals stay the host's.
PyStatus initialise() {
    PyPreConfig early;
    PyPreConfig_InitPythonConfig(&early);
    early.configure_locale = 0;
    early.utf8_mode = 1;
    PyStatus status = Py_PreInitialize(&early);
    if (PyStatus_Exception(status) != 0) {
        return status;
    }
    PyConfig config;
    PyConfig_InitPythonConfig(&config);
    config.install_signal_handlers = 0;
    config.configure_c_stdio = 0;
    config.buffered_stdio = 0;
    config.write_bytecode = 0;
    // Without this, Python takes its library from beside the first python3 on PATH.
    status = PyConfig_SetBytesString(&config, &config.program_name, LIGHTFLOW_PYTHON_PROGRAM);
    if (PyStatus_Exception(status) == 0) {
        status = Py_InitializeFromConfig(&config);
    }
    PyConfig_Clear(&config);
    return status;
}

/// Gives the reason if it fails.
std::string try_to_start() {
    if (Py_IsInitialized() != 0) {
        return "";
    }
    expose_python_symbols();
    const PyStatus status = initialise();
    if (PyStatus_Exception(status) != 0) {
        return status.err_msg != nullptr ? status.err_msg : "it exited";
    }
    PyEval_SaveThread();
    return "";
}

} // namespace

void start_interpreter() {
    static const std::string failure = try_to_start();
    if (!failure.empty()) {
        throw std::runtime_error("cannot start " LIGHTFLOW_PYTHON_PROGRAM ": " + failure);
    }
}

} // namespace lf::python
